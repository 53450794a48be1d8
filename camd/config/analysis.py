"""The tables that shape the pipeline."""

from typing import Annotated, Literal

from msgspec import Meta

from camd.config.section import Section


class SceneSettings(Section, frozen=True):
    max_pixels: Annotated[int, Meta(ge=64 * 48, le=1920 * 1080)] = 384 * 288


class TrackingSettings(Section, frozen=True):
    occlusion: Literal["straight-through", "merge-split"] = "straight-through"
    association: Literal["optimal", "overlap"] = "optimal"
    appearance: Literal["kmeans"] = "kmeans"


class MemorySettings(Section, frozen=True):
    max_tracks: Annotated[int, Meta(ge=1, le=250)] = 48
    track_bytes: Annotated[int, Meta(ge=1)] = 1024
    process_mib: Annotated[int, Meta(ge=1)] | None = None
