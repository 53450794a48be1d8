"""Disturbances drawn over footage: weather, light, plants, screens, animals and poor cameras.

Each painter's calls of `between` give its weakest and strongest. Without a strength, each video draws its
own.
"""
