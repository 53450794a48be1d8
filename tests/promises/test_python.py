"""A program written against a release's Python API keeps working."""

import inspect
import json
from pkgutil import resolve_name

import msgspec
import numpy as np
import pytest

import camd
from tests.promises.frozen import FIRST, assert_keys_kept, frozen, offered
from tests.support.capture import write_clip


@pytest.mark.parametrize("name", offered("api", "names"))
def test_a_name_is_still_there(name):
    resolve_name(name)


def test_a_star_import_gives_the_same_names():
    assert {name.removeprefix("camd:") for name in offered("api", "names") if name.startswith("camd:")} <= {
        *camd.__all__
    }


@pytest.mark.parametrize(("name", "arguments"), offered("api", "calls"))
def test_a_call_takes_the_same_arguments(name, arguments):
    required, optional = arguments
    names, signature = [*required, *optional], inspect.signature(resolve_name(name))
    by_name = {each: each for each in names}
    assert signature.bind(*names).arguments == signature.bind(**by_name).arguments == by_name
    signature.bind(*required)
    assert {each: repr(signature.parameters[each].default) for each in optional} == optional


@pytest.mark.parametrize(("error", "base"), offered("api", "errors"))
def test_an_error_is_caught_by_the_same_clause(error, base):
    assert issubclass(resolve_name(error), resolve_name(base))


def test_an_event_takes_the_same_values():
    event = frozen("state")["outbox"][0]
    for field, values in offered("api", "event_values"):
        for value in values:
            assert getattr(msgspec.convert(event | {field: value}, camd.Event), field) == value


def test_results_have_the_same_members_and_payloads(tmp_path):
    scene = resolve_name("camd.capture.simulated:SimulatedScene")(width=320, height=240)
    pipeline = camd.Pipeline(camd.load_settings(FIRST / "state.toml", ["swarm"]))
    events = [event for index in range(17 * 15) for event in pipeline.process(scene.frame(index))]
    with camd.Recording(write_clip(tmp_path / "clip.mp4", frames=2)) as recording:
        frame = next(iter(recording))
    results = {
        "pipeline": pipeline,
        "state": pipeline.state(),
        "track": pipeline.tracks()[0],
        "event": events[0],
        "frame": frame,
        "true box": scene.boxes(100)[0],
    }
    for name, members in offered("api", "members"):
        assert [member for member in members if not hasattr(results[name], member)] == [], name
    assert (pipeline.mask.dtype, pipeline.mask.max()) == (np.uint8, 255)
    pipeline.armed = False
    assert pipeline.state().armed is False

    payloads = {}
    for event in events + pipeline.finish():
        payloads.setdefault(f"{event.type} {event.state}", []).append(json.loads(event.to_json()))
    for kind in frozen("outputs")["events"]:
        assert_keys_kept(kind, payloads.get(kind))
