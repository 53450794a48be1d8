"""What the daemon's child processes may hold. They read it too, so it imports nothing."""

SENDER_MIB = 60
PREVIEW_MIB = 80
"""Beyond the libraries that it shares with the daemon."""
CLASSIFIER_MIB = 64
POSE_PROCESS_MIB = 105
"""On ARM and older x86-64, LiteRT keeps a second copy of the weights: 13 MiB more."""
