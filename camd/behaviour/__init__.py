"""From tracks to alerts."""
