"""The classifier's part in falls: it reviews what silhouettes find, and searches for what they lose."""

from camd.alerts.machine import Alerts
from camd.classifier.questions import ClassifierClient
from camd.config.settings import Settings
from camd.geometry.boxes import Rect
from camd.geometry.places import holds
from camd.people.people import People
from camd.rules.classifier.looks import Looks
from camd.rules.classifier.reading import LYING
from camd.rules.classifier.review import SEARCHED, Review
from camd.rules.classifier.search import Search
from camd.rules.classifier.search_times import SearchTimes
from camd.rules.falls.rule import FallRule
from camd.rules.inactivity.rule import InactivityRule

WAKE_AFTER_S = 0.5  # chosen: for how long a body has looked down


class ClassifierRule:
    def __init__(
        self,
        settings: Settings,
        client: ClassifierClient,
        people: People,
        falls: FallRule,
        inactivity: InactivityRule,
        alerts: Alerts,
    ) -> None:
        self.looks = looks = Looks(client, people.scene.picture)
        self._people, self._falls, self._alerts = people, falls, alerts
        self._review = Review(looks, people, inactivity.whereabouts, alerts)
        falls.review = self._review.review
        self._times = SearchTimes(people, inactivity.exits)
        # A panorama is too wide for one look, and it turns.
        is_round = settings.unwarp.is_round
        self._search = None if is_round else Search(looks, self._times, self._is_watched, self._raise_fall)

    def check(self, step: float) -> None:
        """Call it after the fall rule, so that a fall's question always comes before a search's."""
        people, bodies = self._people, self._people.bodies.table
        self._times.follow(step)
        if people.bodies.step:
            self._review.keep_only(self._falls.places["subject"].tolist())
            if (
                self._falls.places["quiet"].sum()
                < (bodies["down_s"][bodies["serial"] != 0] > WAKE_AFTER_S).sum()
            ):
                self.looks.client.wake()
            if self._search and any(
                it.type == "fall" and it.state == "confirmed" for it in self._alerts.open
            ):
                self._search.call_off()
            elif self._search:
                self._search.follow(people.clock, self._alerts.settings.collapse_s)
        self.looks.take_answer()

    def _is_watched(self, x: float, y: float) -> bool:
        """Whether someone lying at this point would be news."""
        people, point = self._people, self._people.view.box([x, y, x, y])[:2]
        known = [screen.box for screen in people.screens.screens] + [
            it.box for it in self._alerts.acknowledged
        ]
        is_known = any(box and holds(box, point) for box in known)
        return not (is_known or people.scene.ignored.covers(x, y) or self._falls.is_resting_place(x, y))

    def _raise_fall(self, edges: Rect) -> None:
        self._falls.add_sighting(edges, (LYING, SEARCHED), self._alerts)
