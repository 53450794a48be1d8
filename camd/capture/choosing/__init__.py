"""Finding cameras, and trying one before it is chosen."""
