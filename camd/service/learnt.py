"""What a camera has learnt, as a backup carries it. These types are a stored format, with strict bounds."""

import secrets
from contextlib import suppress
from typing import Annotated, Any, Generic, TypeVar

import msgspec
from msgspec import Meta, Struct
from msgspec.structs import asdict, replace

from camd.config.section import Fraction
from camd.people.exits import MAX_DOORWAYS, Doorway
from camd.rules.inactivity.rule import Memory
from camd.runtime.store import Store
from camd.service import inactivity_memory, offers, remembered, screen_offers
from camd.service.inactivity_memory import SavedInactivity
from camd.service.offers import MAX_PLACES, RestSpot, SavedRests
from camd.service.remembered import SavedSize
from camd.service.screen_offers import SavedScreens, ScreenSpot

T = TypeVar("T")

MAX_SAMPLES = 256
_NAME = "v1"
_Edge = Annotated[float, Meta(ge=-0.5, le=1)]
_Side = Annotated[float, Meta(ge=0.001, le=1.5)]
_Box = tuple[_Edge, _Edge, _Side, _Side]
_Time = Annotated[float, Meta(ge=0, le=1e11)]
_Count = Annotated[int, Meta(ge=0, le=1_000_000)]


class Exit(Struct, omit_defaults=True):
    box: _Box
    used: _Time
    appeared: _Count = 0
    left: _Count = 0


class Rest(Struct, omit_defaults=True):
    box: _Box
    used: _Time
    rests: _Count = 0
    falls: _Count = 0
    dismissed: bool = False
    furniture: bool = False


class Screen(Struct, omit_defaults=True):
    box: _Box
    played: _Time
    dismissed: bool = False


class OfView(Struct, Generic[T]):
    view: Annotated[str, Meta(max_length=10_000)]
    """Only compared with the camera's own. What was learnt about another view is not used."""
    items: list[T]


class Learnt(Struct, omit_defaults=True):
    sizes: OfView[tuple[Fraction, Fraction]] | None = None
    exits: OfView[Exit] | None = None
    rests: OfView[Rest] | None = None
    screens: OfView[Screen] | None = None

    def __post_init__(self) -> None:
        for part, most in (
            (self.sizes, MAX_SAMPLES),
            (self.exits, MAX_DOORWAYS),
            (self.rests, MAX_PLACES),
            (self.screens, MAX_PLACES),
        ):
            if part and len(part.items) > most:
                raise ValueError("It holds more than camd ever learns")


def read_learnt(store: Store) -> Learnt:
    size = store.read(remembered.SIZE_KIND, SavedSize).get(_NAME)
    exits = store.read(inactivity_memory.KIND, SavedInactivity).get(_NAME)
    rests = store.read(offers.KIND, SavedRests).get(_NAME)
    screens = store.read(screen_offers.KIND, SavedScreens).get(_NAME)
    return Learnt(
        _carried(size.view, size.samples, tuple[Fraction, Fraction]) if size else None,
        _carried(exits.view, exits.memory.doorways, Exit) if exits else None,
        _carried(rests.view, rests.places, Rest) if rests else None,
        _carried(screens.view, screens.places, Screen) if screens else None,
    )


def write_learnt(store: Store, learnt: Learnt) -> None:
    """Only while no camera uses the store, as it would write its own over this."""
    if sizes := learnt.sizes:
        store.put(remembered.SIZE_KIND, _NAME, SavedSize(sizes.view, sizes.items))
    if exits := learnt.exits:
        saved = store.read(inactivity_memory.KIND, SavedInactivity).get(_NAME)
        # The clocks are the resident's, and run on.
        memory = saved.memory_for(exits.view) if saved else Memory(0, None, "unseen", None, 0, [])
        memory = replace(memory, doorways=[Doorway(**asdict(it)) for it in exits.items])
        store.put(inactivity_memory.KIND, _NAME, SavedInactivity(exits.view, memory))
    if rests := learnt.rests:
        places = [RestSpot(secrets.token_hex(4), **asdict(it)) for it in rests.items]
        store.put(offers.KIND, _NAME, SavedRests(rests.view, places))
    if screens := learnt.screens:
        spots = [ScreenSpot(secrets.token_hex(4), **asdict(it)) for it in screens.items]
        store.put(screen_offers.KIND, _NAME, SavedScreens(screens.view, spots))


def _carried(view: str, items: list[Any], shape: Any) -> OfView[Any]:
    """An item out of bounds is left out, or the whole backup would later be refused for it."""
    kept = []
    for item in msgspec.json.decode(msgspec.json.encode(items), type=list[Any]):
        if isinstance(item, dict):
            item["box"] = [round(it, 4) for it in item["box"]]
        with suppress(msgspec.ValidationError):
            kept.append(msgspec.convert(item, shape))
    return OfView(view, kept)
