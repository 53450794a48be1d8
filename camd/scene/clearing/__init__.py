"""Taking rain and grain out of the picture. One that has neither is left exactly as it is."""
