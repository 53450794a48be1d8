"""Where someone seems to be down, long before that counts as a fall."""

from camd.events import Box
from camd.pipeline import Pipeline

MIN_DOWN_S = 0.5  # Chosen. Later, the pre-roll would hold less of the way down.


def down_places(pipeline: Pipeline) -> list[Box]:
    """Suspected falls count too, as one may wait for the classifier."""
    bodies = pipeline.people.bodies.table
    down = bodies[(bodies["serial"] != 0) & (bodies["down_s"] > MIN_DOWN_S)]
    places = [pipeline.people.view.box([*it]) for it in down[["left", "top", "right", "bottom"]].tolist()]
    falls = pipeline.alerts.of_type("fall")
    return places + [it.report.box for it in falls if it.state == "suspected" and it.report.box]
