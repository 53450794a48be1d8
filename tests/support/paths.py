from pathlib import Path

CHECKOUT = Path(__file__).parents[2]
FOOTAGE = CHECKOUT.parent / "shared" / "footage"
ROOMS = FOOTAGE.parent / "rooms"
