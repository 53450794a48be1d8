"""Who is in view: one record of each person, and the sensors that feed it."""
