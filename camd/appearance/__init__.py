"""What a track looks like."""
