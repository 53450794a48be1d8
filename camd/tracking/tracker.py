"""The tracking stage: blobs in, the track table brought up to date.

1. A constant-velocity Kalman filter predicts each track.
2. Blobs that look like pieces of one body are joined into a region.
3. Tracks and regions are paired. Several tracks may share a region.
4. The occlusion method places the members of each shared region.
5. A lone track takes its silhouette's box, completed where legs or head are hidden.
6. Unexplained foreground starts a track, and in a crowd a person-sized part of it does. A broad, solid region
   with nobody known in it, such as a van, stays one track.
7. Tracks age. An unseen one coasts, and then waits in its row for `tracking.recover_s`.
8. Lone walkers are sampled for the person size, and new tracks get an id, or a lost one back.
"""

from camd.tracking.association.groups import form_groups
from camd.tracking.kalman import predict
from camd.tracking.lifecycle.ageing import age_tracks
from camd.tracking.lifecycle.births import start_tracks
from camd.tracking.lifecycle.identity import Identities
from camd.tracking.measurement.body_box import measure_alone
from camd.tracking.measurement.silhouette import describe_alone
from camd.tracking.methods import build_methods
from camd.tracking.size_samples import SizeLearner, sample_walkers
from camd.tracking.state.context import Context


class Tracker:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._appearance, self._association, self._occlusion = build_methods(context)
        self._identities = Identities(context, self._appearance)
        self._size_learner = SizeLearner(context)
        self._refits = 0

    def follow(self, step: float) -> None:
        context = self._context
        track_count = predict(context.tracks, context.feedback, context.person_size.line, step)
        if track_count or len(context.scene.blobs.found) or len(context.regions.table):
            self._match_and_measure(step)
        self._size_learner.refit_if_due(step)

    def _match_and_measure(self, step: float) -> None:
        context = self._context
        self._association.link(self._appearance)
        regions, labels, size = context.regions.table, context.scene.blobs.labels, context.person_size
        tables = (context.tracks, context.feedback, regions, size.line)
        pixels = (*context.region_map, context.cells)
        if form_groups(*tables):
            self._occlusion.resolve(step)
        measure_alone(*tables, *pixels, context.sums, step)
        describe_alone(context.tracks, regions, *pixels)
        start_tracks(*tables, *pixels, context.sums, context.counters, step, not context.scene.settling)
        age_tracks(*tables, labels, context.counters, step, context.settings.recover_s)
        sample_walkers(*tables, size.samples, labels)
        self._identities.confirm()

    def learn_appearance(self) -> None:
        self._refits += self._appearance.update()

    def counters(self) -> dict[str, int]:
        counts = self._context.counters[0]
        return {
            "track_frames": int(counts["track_frames"]),
            "appearance_refits": self._refits,
            "tracks_evicted": int(counts["evicted"]),
            "tracks_refused": int(counts["refused"]),
            "tracks_recovered": int(counts["recovered"]),
        }
