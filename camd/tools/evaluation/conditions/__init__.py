"""Disturbances drawn over footage: weather, light, plants, screens, animals and poor cameras."""
