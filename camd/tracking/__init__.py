"""From foreground regions to tracks."""
