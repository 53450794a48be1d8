"""A room's daily activities, joined into hours of life in which every fall alert is false."""
