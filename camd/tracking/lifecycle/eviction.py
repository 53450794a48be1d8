"""Finding a row for a new track when the table may be full."""

from camd.feedback import PERSON, Feedback
from camd.kernels import Row, routine
from camd.tracking.state.tracks import EMPTY, LIVE, LOST, Tracks

# Chosen, not fitted.
_NEWCOMER_WORTH, _NEWCOMER_S = 2.5, 2.0  # what a new track is worth, and for how long it counts as new


@routine
def take_slot(tracks: Tracks, feedback: Feedback, counts: Row) -> int:
    """An empty row, else that of the least valuable track if it is worth less than a newcomer, else -1."""
    chosen, least = -1, _NEWCOMER_WORTH
    for slot in range(len(tracks)):
        if tracks[slot].status == EMPTY:
            return slot
        worth = _worth(tracks[slot], feedback[slot])
        if worth < least:
            chosen, least = slot, worth
    counts.evicted += chosen >= 0
    counts.refused += chosen < 0
    return chosen


@routine
def _worth(track: Row, verdict: Row) -> float:
    """Least first: lost tracks, longest gone first; then things that are not people, longest still first."""
    if verdict.alerting or verdict.fallen:
        return _NEWCOMER_WORTH
    if track.status == LOST:
        return 1 / (1 + track.unseen)
    if track.age < _NEWCOMER_S or (track.status == LIVE and verdict.person >= PERSON):
        return _NEWCOMER_WORTH
    return 1 + 1 / (1 + track.idle)
