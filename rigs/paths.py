import os
from pathlib import Path

CHECKOUT = Path(__file__).parents[1]
FOOTAGE = Path(os.environ.get("CAMD_FOOTAGE", CHECKOUT.parent / "shared" / "footage"))
