"""The tables that shape the pipeline."""

from typing import Annotated, Literal

from msgspec import Meta

from camd.config.section import Fraction, Seconds, Section


class SceneSettings(Section, frozen=True):
    max_pixels: Annotated[int, Meta(ge=64 * 48, le=1920 * 1080)] = 384 * 288
    absorb_s: Annotated[float, Meta(ge=5, le=50)] = 20.0
    person_height: tuple[tuple[Fraction, Fraction], tuple[Fraction, Fraction]] | None = None


class TrackingSettings(Section, frozen=True):
    occlusion: Literal["straight-through", "merge-split", "particle", "tabu-particle", "swarm"] = (
        "straight-through"
    )
    association: Literal["optimal", "overlap", "tabu"] = "optimal"
    appearance: Literal["kmeans", "histogram", "colour-sequence", "covariance"] = "kmeans"
    particles: Annotated[int, Meta(ge=1, le=256)] | None = None
    refine_trails: bool | None = None
    update_gate: Fraction = 0.3
    recover_s: Seconds = 5.0
    update_interval_s: Seconds = 1.0

    @property
    def has_trails(self) -> bool:
        return self.occlusion == "swarm" if self.refine_trails is None else self.refine_trails


class SecondLookSettings(Section, frozen=True):
    enabled: bool = False
    looks_per_minute: Annotated[int, Meta(ge=30, le=6000)] = 120
    """A look is one run of the model."""


class ClassifierSettings(Section, frozen=True):
    enabled: bool = False


class MemorySettings(Section, frozen=True):
    max_tracks: Annotated[int, Meta(ge=1, le=250)] = 48
    max_blobs: Annotated[int, Meta(ge=1, le=255)] = 128
    max_events: Annotated[int, Meta(ge=1, le=4096)] = 64
    track_bytes: Annotated[int, Meta(ge=1)] = 1024
    process_mib: Annotated[int, Meta(ge=1)] | None = None
