"""Drawing and file outputs. These modules load OpenCV, so the daemon never imports them."""
