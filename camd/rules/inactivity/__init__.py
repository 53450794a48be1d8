"""The alert for falls that no camera sees: nobody moves, or someone has vanished."""
