"""The selectable methods. Only the chosen ones are imported."""

from importlib import import_module
from typing import Any

from camd.tracking.context import Appearance, Association, Context, Occlusion

APPEARANCES = {"kmeans": "camd.appearance.kmeans:KMeansAppearance"}
ASSOCIATIONS = {
    "optimal": "camd.tracking.association.optimal:OptimalAssociation",
    "overlap": "camd.tracking.association.overlap:OverlapAssociation",
}
OCCLUSIONS = {
    "straight-through": "camd.tracking.occlusion.straight_through:StraightThrough",
    "merge-split": "camd.tracking.occlusion.merge_split:MergeSplit",
}


def build_methods(context: Context) -> tuple[Appearance, Association, Occlusion]:
    chosen = context.settings
    appearance = _load(APPEARANCES[chosen.appearance])(context)
    association = _load(ASSOCIATIONS[chosen.association])(context)
    return appearance, association, _load(OCCLUSIONS[chosen.occlusion])(context, appearance)


def _load(name: str) -> Any:
    module, _, attribute = name.partition(":")
    return getattr(import_module(module), attribute)
