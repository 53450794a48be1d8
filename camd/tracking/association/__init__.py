"""Which region belongs to which track: one file per method."""
