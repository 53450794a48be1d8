"""What every table of the settings file has in common.

The string under each key is its description in the manual: see reference.py.
"""

from typing import Annotated

import msgspec

Seconds = Annotated[float, msgspec.Meta(ge=0, le=31_536_000)]
Fraction = Annotated[float, msgspec.Meta(ge=0, le=1)]
Point = tuple[Fraction, Fraction]


class Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    pass
