"""The [unwarp] table, for 360-degree cameras."""

from typing import Annotated, Literal

from msgspec import Meta

from camd.config.section import Fraction, Point, Section

Reach = Annotated[float, Meta(ge=0.05, le=2)]
Landmark = tuple[Annotated[float, Meta(ge=-89, le=89)], Annotated[float, Meta(ge=0.01, le=1)]]
"""An elevation in degrees above the lens's level, and where it shows as a share of the circle's radius."""


class UnwarpSettings(Section, frozen=True):
    method: Literal["none", "log-polar", "pano-mapping", "discrete"] = "none"
    """How a [360-degree picture](cameras.md#360-degree-cameras) is unrolled. `log-polar` needs no
    calibration, `pano-mapping` suits a measured lens, and `discrete` squashes people near the middle."""
    centre: Point | None = None
    """The image circle's centre, as a point. If unset, camd seeks it."""
    radius: tuple[Reach, Reach] | None = None
    """Its radius, as fractions of the picture's width and height. Set it with `centre`."""
    inner: Annotated[float, Meta(ge=0.05, le=0.9)] = 0.15
    """The watched ring's inner edge, as a share of the radius."""
    outer: Annotated[float, Meta(ge=0.1, le=1)] = 1.0
    """Its outer edge, at least 0.1 further out."""
    overhead: Fraction = 0.3
    """No fall is raised within this share of the radius, unless heads point inward."""
    heads: Literal["outward", "inward"] = "outward"
    """Where heads point: inward if a fisheye looks up."""
    landmarks: tuple[Landmark, Landmark, Landmark, Landmark, Landmark] | None = None
    """For `pano-mapping`, five pairs: degrees above the lens's level, and the share of the radius at which
    that shows. If unset, an even 180-degree lens."""

    @property
    def is_round(self) -> bool:
        return self.method != "none"
