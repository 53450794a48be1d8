"""The pauses between tries of something that keeps failing."""


class Backoff:
    """Each pause is twice the one before, up to the longest."""

    def __init__(self, first_s: float, longest_s: float) -> None:
        self._first_s = self._pause_s = first_s
        self._longest_s = longest_s

    def next(self) -> float:
        pause = min(self._pause_s, self._longest_s)
        self._pause_s = 2 * pause
        return pause

    def reset(self) -> None:
        self._pause_s = self._first_s
