"""Alerts that belong to drawn shapes: trespass, loitering and lines, and when they are armed."""
