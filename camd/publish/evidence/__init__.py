"""Snapshots and clips of alerts."""
