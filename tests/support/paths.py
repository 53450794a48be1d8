from rigs.paths import CHECKOUT, FOOTAGE

__all__ = ["CHECKOUT", "FOOTAGE", "HOMES", "ROOMS"]

ROOMS, HOMES = FOOTAGE.parent / "rooms", FOOTAGE.parent / "homes"
