"""Colour-sequence appearance: the mean colours of bands from head to feet, under a left-to-right HMM."""

from typing import Annotated

import numpy as np

from camd.kernels import Array, Row, kernel, routine
from camd.kernels.types import Bytes3, Floats1
from camd.tracking.appearance.patches import COLUMNS, INSIDE, ROWS, PatchAppearance, Patches, Probes
from camd.tracking.state.context import Context

BODY_BANDS = 12
# One Gaussian over Y, U and V for each band, and how many times the band has been seen.
BAND_STATE = np.dtype([("mean", "f4", 3), ("variance", "f4", 3), ("looks", "f4")])
Chains = Annotated[np.ndarray, Array(BAND_STATE, 2)]
# Chosen, not fitted. Costs are negative log likelihoods, less those of a perfect match.
MIN_VARIANCES = (100.0, 9.0, 9.0)  # of Y, U and V
MIN_LEARNING_RATE = 0.08  # per frame
SKIP_COST = 1.0  # of staying in a state or skipping one
MAX_BAND_COST = 5.0  # a band may be hidden by someone else, so none costs more than this
BLANK_COST = 1.5  # of a band with no foreground, or one never seen
MAX_CHAIN_COST = 4.0 * BODY_BANDS


class ColourSequenceAppearance(PatchAppearance):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._chains = context.arena.track_table("colour_sequence", BAND_STATE, BODY_BANDS)
        self._costs = context.arena.buffer("colour_sequence.costs", BODY_BANDS + 2, "f4")

    def _rate(self, probes: np.ndarray, patches: np.ndarray) -> None:
        _rate_chains(self._chains, probes, patches, self._costs)

    def _learn(self, probes: np.ndarray, patches: np.ndarray) -> None:
        _learn_chains(self._chains, probes, patches)


@kernel
def _rate_chains(chains: Chains, probes: Probes, patches: Patches, costs: Floats1) -> None:
    """Viterbi's algorithm. `costs[state + 2]` is the cheapest way to that state; `costs[1]` is the start."""
    for index in range(len(probes)):
        chain, least = chains[probes[index].slot], 0.0
        costs[:] = MAX_CHAIN_COST
        costs[1] = 0
        for step in range(BODY_BANDS):
            colour, count = _band(patches[index], step)
            least = MAX_CHAIN_COST
            for state in range(BODY_BANDS - 1, -1, -1):
                cost = min(costs[state + 1], min(costs[state], costs[state + 2]) + SKIP_COST)
                if cost < MAX_CHAIN_COST:
                    cost += _band_cost(chain[state], colour) if count else BLANK_COST
                costs[state + 2], least = cost, min(least, cost)
            costs[1] = MAX_CHAIN_COST
            if least >= MAX_CHAIN_COST:
                break
        probes[index].unlikeness = least / MAX_CHAIN_COST


@kernel
def _learn_chains(chains: Chains, probes: Probes, patches: Patches) -> None:
    for index in range(len(probes)):
        for step in range(BODY_BANDS):
            state = chains[probes[index].slot, step]
            colour, count = _band(patches[index], step)
            if probes[index].newborn:
                state.looks = 0
            if count:
                state.looks = min(state.looks + 1, 1 / MIN_LEARNING_RATE)
                rate = 1 / state.looks
                for channel in range(3):
                    miss = colour[channel] - state.mean[channel]
                    state.mean[channel] += rate * miss
                    state.variance[channel] = (1 - rate) * (state.variance[channel] + rate * miss**2)


@routine
def _band(patch: Bytes3, step: int) -> tuple[tuple[float, float, float], float]:
    """The mean colour of the band's foreground, and its number of pixels."""
    y = u = v = count = 0.0
    for row in range(step * ROWS // BODY_BANDS, (step + 1) * ROWS // BODY_BANDS):
        for column in range(COLUMNS):
            pixel = patch[row, column]
            if pixel[INSIDE]:
                y, u, v, count = y + pixel[0], u + pixel[1], v + pixel[2], count + 1
    scale = 1 / max(count, 1.0)
    return (y * scale, u * scale, v * scale), count


@routine
def _band_cost(state: Row, colour: tuple[float, float, float]) -> float:
    if state.looks == 0:
        return BLANK_COST
    squares = 0.0
    for channel in range(3):
        variance = state.variance[channel] + MIN_VARIANCES[channel]
        squares += (colour[channel] - state.mean[channel]) ** 2 / variance
    return min(squares / 2, MAX_BAND_COST)
