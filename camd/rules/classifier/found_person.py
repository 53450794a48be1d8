"""Someone whom a search found on the floor, and whom further looks follow until they have got up."""

from camd.rules.classifier.fresh_sight import FreshSight
from camd.rules.classifier.reading import ON_FURNITURE, PET, THING

# Chosen.
MAX_VACANT_ODDS = -2.0  # log-odds that someone still lies there
MIN_VACANT_S = 10.0


class FoundPerson:
    def __init__(self, look: FreshSight, now: float) -> None:
        self.look, self._occupied_at = look, now

    def has_got_up(self, moved_elsewhere_at: float, now: float) -> bool:
        """The floor has plainly been clear for a while, and someone has moved elsewhere since it was not.

        Someone upright at the place may be a helper who hides them, so that does not count as clear.
        """
        look, sight = self.look, self.look.sight
        if not (sight and sight.word in (THING, ON_FURNITURE, PET) and sight.lying_odds < MAX_VACANT_ODDS):
            self._occupied_at = max(self._occupied_at, look.seen_at)
            return False
        return (
            look.is_current and now - look.seen_at >= MIN_VACANT_S and moved_elsewhere_at > self._occupied_at
        )
