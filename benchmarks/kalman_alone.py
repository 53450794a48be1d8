"""The baseline for the particle filters: members of an occlusion coast on their Kalman filters."""

from camd.tracking.occlusion.merge_split import MergeSplit


class KalmanAlone(MergeSplit):
    def resolve(self, step: float) -> None:
        super().resolve(step)
        # Count each member as in full view, so that none is given up for showing too little.
        tracks = self._context.tracks
        tracks["area"][tracks["shared"]] = (tracks["usual_area"] * tracks["standing"] ** 2)[tracks["shared"]]
