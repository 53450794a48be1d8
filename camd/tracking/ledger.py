"""The tracker's running counts."""

from typing import Annotated

import numpy as np

from camd.kernels import Array

LEDGER = np.dtype(
    [(name, "i8") for name in ("serials", "ids", "track_frames", "evicted", "refused", "recovered")]
)
Ledger = Annotated[np.ndarray, Array(LEDGER)]
