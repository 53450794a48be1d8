"""Random association problems: people whose bodies have broken into blobs."""

import numpy as np

from camd.memory.arena import Arena
from camd.tracking.association.tabu import gate
from camd.tracking.association.tabu_search import CELL, search
from camd.tracking.rng import new_rng
from camd.tracking.state.regions import REGION
from camd.tracking.state.tracks import LIVE, TRACK

WIDTH, HEIGHT = 18, 48


class Fragments:
    def __init__(self, random, people, blobs, size):
        self.tracks = tracks = np.zeros(people, TRACK)
        tracks["status"], tracks["width"], tracks["usual_area"], tracks["p_pos"] = LIVE, WIDTH, 0.2, 0.01
        tracks["height"] = tracks["standing"] = HEIGHT
        tracks["x"], tracks["y"] = random.uniform(0, size, (people, 2)).T
        self.blobs = table = np.zeros(blobs, REGION)
        owners = tracks[np.arange(blobs) % people]
        width, height = random.integers((6, 8), (WIDTH + 6, HEIGHT - 12), (blobs, 2)).T
        table["left"] = owners["x"] + random.normal(0, WIDTH / 4, blobs) - width / 2
        table["top"] = owners["y"] + random.normal(0, HEIGHT / 4, blobs) - height / 2
        table["right"], table["bottom"] = table["left"] + width, table["top"] + height
        table["area"] = width * height * random.uniform(0.4, 0.9, blobs)
        self._cells = np.zeros(people * blobs, CELL)
        self._differences = np.zeros((people, blobs), "f4")
        self._scratch = np.zeros(blobs, "i4"), new_rng(Arena(people), "rng")

    def solve(self):
        """The gated cells with the search's choice, and its cost less that of choosing nothing."""
        cells = self._cells[: gate(self.tracks, self.blobs, self._cells, self._differences)]
        return cells, search(self.tracks, self.blobs, cells, *self._scratch)
