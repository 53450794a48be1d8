"""From a track's descent to a fall alert."""
