"""The selectable methods. Only the chosen ones are imported."""

from importlib import import_module
from typing import Any

import numpy as np

from camd.tracking.state.context import Appearance, Association, Context, Occlusion

APPEARANCES = {
    "kmeans": "camd.tracking.appearance.kmeans:KMeansAppearance",
    "histogram": "camd.tracking.appearance.histogram:HistogramAppearance",
    "colour-sequence": "camd.tracking.appearance.colour_sequence:ColourSequenceAppearance",
    "covariance": "camd.tracking.appearance.covariance:CovarianceAppearance",
}
ASSOCIATIONS = {
    "optimal": "camd.tracking.association.optimal:OptimalAssociation",
    "overlap": "camd.tracking.association.overlap:OverlapAssociation",
    "tabu": "camd.tracking.association.tabu:TabuAssociation",
}
OCCLUSIONS = {
    "straight-through": "camd.tracking.occlusion.straight_through:StraightThrough",
    "merge-split": "camd.tracking.occlusion.merge_split:MergeSplit",
    "particle": "camd.tracking.occlusion.particle:ParticleFilter",
    "tabu-particle": "camd.tracking.occlusion.tabu_particle:TabuParticleFilter",
    "swarm": "camd.tracking.occlusion.swarm:Swarm",
}
_SEARCHING = ("particle", "tabu-particle", "swarm")  # these ask the appearance to rate boxes


def build_methods(context: Context) -> tuple[Appearance, Association, Occlusion]:
    chosen = context.settings
    appearance = model = _load(APPEARANCES[chosen.appearance])(context)
    if chosen.occlusion == "straight-through" and chosen.appearance != "kmeans":
        model = _load(APPEARANCES["kmeans"])(context)
        appearance = _WithPalettes(appearance, model)
    elif chosen.occlusion in _SEARCHING and chosen.appearance == "kmeans":
        model = _load("camd.tracking.appearance.palette_rater:PaletteRater")(context, appearance.table)
    association = _load(ASSOCIATIONS[chosen.association])(context)
    return appearance, association, _load(OCCLUSIONS[chosen.occlusion])(context, model)


class _WithPalettes:
    """Straight-through deals out pixels by K-means palettes, so they are kept beside the chosen model."""

    def __init__(self, chosen: Appearance, palettes: Appearance) -> None:
        self._chosen, self._palettes = chosen, palettes

    def compare(self, differences: np.ndarray) -> None:
        self._chosen.compare(differences)

    def update(self) -> int:
        self._palettes.update()
        return self._chosen.update()


def _load(name: str) -> Any:
    module, _, attribute = name.partition(":")
    return getattr(import_module(module), attribute)
