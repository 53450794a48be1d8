"""The round picture of a mirror or a fisheye lens, unrolled into a panorama."""
