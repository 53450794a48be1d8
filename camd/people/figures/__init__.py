"""What a silhouette says: its posture, and whether it is a person."""
