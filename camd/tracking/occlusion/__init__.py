"""Following tracks that share a region: one file per method."""
