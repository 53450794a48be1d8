"""The arena that owns every buffer, and the budget it is held to."""
