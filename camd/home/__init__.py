"""What holds for all rooms together. It has no clock and does no I/O."""
