"""From a frame to foreground regions."""
