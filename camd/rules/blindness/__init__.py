"""Saying so when a person would not be seen."""
