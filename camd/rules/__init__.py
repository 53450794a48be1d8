"""Each rule reports whether its condition holds, does not, or cannot be seen."""
