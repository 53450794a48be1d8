"""Whether the zones, lines, masks and doors were drawn on a view that the camera no longer has."""

import msgspec
from msgspec.structs import replace

from camd.config.settings import Settings
from camd.events import Event
from camd.publish.names import digest
from camd.runtime.store import Store

EVIDENCE = "stale-shapes"
_KIND, _NAME = "shapes-fit", "v1"


class Fit(msgspec.Struct, frozen=True):
    shapes: str
    """A digest. Whoever changes the shapes has looked at them on the present view."""
    rotate: int
    has_moved: bool = False
    whole_view: bool = False


class StaleShapes:
    def __init__(self, store: Store, settings: Settings) -> None:
        self._store, self._fit = store, _fit_of(settings)
        self._tampering: tuple[str | None, str] = (None, "")
        """The incident that has taken the view away, and the shapes as they were then."""
        self.load()

    @property
    def are_stale(self) -> bool:
        return self._fit.has_moved

    def load(self) -> None:
        saved, fit = self._store.read(_KIND, Fit).get(_NAME), self._fit
        if saved and saved.shapes == fit.shapes and saved != replace(fit, has_moved=False):
            fit = replace(fit, has_moved=True)
        if saved or not self._store.error:  # A record that is yet to be read must not be overwritten.
            self._keep(fit)

    def reconfigure(self, settings: Settings) -> None:
        if (fit := _fit_of(settings)).shapes != self._fit.shapes:
            self._keep(fit)

    def confirm(self) -> None:
        self._keep(replace(self._fit, has_moved=False))

    def note(self, event: Event) -> Event:
        """Returns the event. One that accepts a new view also says if that leaves shapes out of place."""
        if event.type != "tamper" or not self._fit.shapes:
            return event
        moved = replace(self._fit, has_moved=True)
        if event.state == "confirmed" and {"covered", "blinded", "turned"}.intersection(event.evidence):
            self._tampering = event.incident, self._fit.shapes
            if "turned" in event.evidence:  # A restart would take the new view for the right one.
                self._store.put(_KIND, _NAME, moved)
        elif self._tampering == (event.incident, self._fit.shapes):
            if "new-view" in event.evidence:
                self._keep(moved)
                return replace(event, evidence=(EVIDENCE, *event.evidence))
            self._keep(self._fit)
        return event

    def _keep(self, fit: Fit) -> None:
        self._fit = fit
        if fit.shapes:
            self._store.put(_KIND, _NAME, fit)
        else:
            self._store.remove(_KIND, _NAME)


def _fit_of(settings: Settings) -> Fit:
    tables = settings.zone, settings.line, settings.ignore, settings.privacy
    outlines = [[shape.points for shape in table] for table in tables]
    if doors := [it.points for it in settings.alerts.inactivity.exits if it.kind]:
        outlines.append(doors)  # Only then, so that the digests that releases stored still match.
    camera = settings.camera
    return Fit(digest(outlines) if any(outlines) else "", camera.rotate, whole_view=bool(camera.whole_view))
