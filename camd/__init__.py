"""Track people on a fixed camera, and raise fall and trespass alerts."""
