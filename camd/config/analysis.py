"""The tables that shape the pipeline."""

from typing import Annotated, Literal

from msgspec import Meta

from camd.config.section import Fraction, Seconds, Section


class SceneSettings(Section, frozen=True):
    max_pixels: Annotated[int, Meta(ge=64 * 48, le=1920 * 1080)] = 384 * 288
    """Larger pictures are scaled down to this area for analysis. From 400,000, camd has no room to
    remember lightings, and misses a fall in the dark."""
    absorb_s: Annotated[float, Meta(ge=5, le=50)] = 20.0
    """Time until a still object becomes background."""
    person_height: tuple[tuple[Fraction, Fraction], tuple[Fraction, Fraction]] | None = None
    """A far and a near `[feet, height]`, as fractions of the picture's height: `[[0.4, 0.12], [0.9, 0.25]]`.
    If unset, it is learnt."""


class TrackingSettings(Section, frozen=True):
    occlusion: Literal["straight-through", "merge-split", "particle", "tabu-particle", "swarm"] = (
        "straight-through"
    )
    """The [method](contributing/methods.md) that follows people who overlap."""
    association: Literal["optimal", "overlap", "tabu"] = "optimal"
    """The method that pairs tracks with moving regions."""
    appearance: Literal["kmeans", "histogram", "colour-sequence", "covariance"] = "kmeans"
    """The method that models each person's colours."""
    particles: Annotated[int, Meta(ge=1, le=256)] | None = None
    """Particles for each person. If unset, 128 for `particle`, 10 for `tabu-particle` and 20 for `swarm`."""
    refine_trails: bool | None = None
    """Add a smoothed `trail` to `end` events, which needs more `memory.track_bytes`. If unset, true only for
    `swarm`."""
    update_gate: Fraction = 0.3
    """How far a person's colours must change before `kmeans` refits them. 0 refits every frame."""
    recover_s: Seconds = 5.0
    """How long someone out of sight keeps their track number."""
    update_interval_s: Seconds = 1.0
    """Time between a track's `update` events."""

    @property
    def has_trails(self) -> bool:
        return self.occlusion == "swarm" if self.refine_trails is None else self.refine_trails


class SecondLookSettings(Section, frozen=True):
    enabled: bool = False
    """Use [the pose model](models.md)."""
    looks_per_minute: Annotated[int, Meta(ge=30, le=6000)] = 120
    """The most runs of that model in a minute. The last 14 are kept for falls."""


class ClassifierSettings(Section, frozen=True):
    enabled: bool = False
    """Ask [the classifier](models.md) before confirming a fall."""


class MemorySettings(Section, frozen=True):
    max_tracks: Annotated[int, Meta(ge=1, le=250)] = 48
    """People followed at once."""
    max_blobs: Annotated[int, Meta(ge=1, le=255)] = 128
    """Moving regions in one frame. The smallest are dropped."""
    max_events: Annotated[int, Meta(ge=1, le=4096)] = 64
    """Events from one frame. Alerts go first, and the rest wait."""
    track_bytes: Annotated[int, Meta(ge=1)] = 1024
    """The memory limit for one track."""
    process_mib: Annotated[int, Meta(ge=1)] | None = None
    """The limit on resident memory, for each camera as if it were alone. If unset, 80 plus
    [allowances](contributing/performance.md). Settings that cannot fit are refused; a running daemon only
    warns."""
