"""The parts of the simulated scene."""
