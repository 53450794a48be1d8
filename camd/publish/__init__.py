"""Events out to the world."""
