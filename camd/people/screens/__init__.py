"""Televisions and monitors, whose people are not in the room."""
