"""The optional pose model. Nothing here is imported unless the second look is on."""
