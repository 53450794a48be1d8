"""The zones, as a table that kernels can read."""

from typing import Annotated

import numpy as np

from camd.config.alerts import MAX_POINTS, MAX_ZONES, Zone
from camd.geometry.bend import BEND, as_drawn, is_under_lens
from camd.geometry.polygons import depth_inside
from camd.kernels import Array, Row, routine
from camd.memory.arena import Arena

ZONE = np.dtype(
    [
        ("points", "f4", (MAX_POINTS, 2)),
        BEND,
        ("corners", "i4"),  # 0 in a row that is not in use
        ("people", "i4"),
        ("loiter_s", "f4"),
        ("trespass", "?"),
        ("loitering", "?"),
        ("resting", "?"),
    ],
    align=True,
)
ZoneTable = Annotated[np.ndarray, Array(ZONE)]
WHOLE_PICTURE = Zone("", ((0, 0), (1, 0), (1, 1), (0, 1)))


class Zones:
    def __init__(self, arena: Arena, size: tuple[int, int]) -> None:
        self._size = size
        self.table = arena.buffer("zones", MAX_ZONES + 1, ZONE)
        self.names: list[str | None] = [None] * len(self.table)
        """By row. The whole picture has no name."""

    def replace(self, zones: tuple[Zone, ...]) -> None:
        """A zone that keeps its name keeps its row, so that stays in it carry on."""
        wanted = {zone.name: zone for zone in zones}
        self.names = [name if name in wanted else None for name in self.names]
        for name in wanted:
            if name not in self.names:
                self.names[self.names.index(None)] = name
        rows = [None if name is None else wanted[name] for name in self.names]
        # Marking a bed must not switch trespass off.
        rows[-1] = WHOLE_PICTURE if all(zone.resting for zone in zones) else None
        for row, zone in zip(self.table, rows, strict=True):
            row["corners"] = len(zone.points) if zone else 0
            if zone:
                row["points"][: len(zone.points)] = np.array(zone.points) * self._size
                row["trespass"], row["loitering"] = zone.raises("trespass"), zone.raises("loitering")
                row["loiter_s"], row["resting"] = zone.loiter_s, zone.resting

    def occupancy(self) -> dict[str, int]:
        counts = self.table["people"].tolist()
        return {name: count for name, count in zip(self.names, counts, strict=True) if name is not None}


@routine
def depth_in(zone: Row, x: float, y: float) -> float:
    return depth_inside(zone.points[: zone.corners], *as_drawn(zone.bend, x, y)) if zone.corners else -1e9


@routine
def is_resting_place(zones: ZoneTable, x: float, y: float) -> bool:
    resting = is_under_lens(zones[0].bend, y)
    for zone in zones:
        resting |= zone.resting and depth_in(zone, x, y) > 0
    return resting
