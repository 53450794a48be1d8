"""`camd budget`: the memory that the settings plan for, and what the daemon really uses."""

import argparse
import json
import math
import signal
import sys
from typing import Any

import msgspec
from msgspec.structs import replace

from camd.config.settings import Settings
from camd.config.web import WebSettings
from camd.errors import BudgetError, CamdError
from camd.memory.budget import PAGE_RISE_MIB, WEB_MIB, Plan
from camd.memory.children import SENDER_MIB
from camd.memory.total import Total
from camd.scene.scaling import analysis_size
from camd.service.health import SPARE
from camd.service.model_trial import try_classifier, try_pose
from camd.stages import Stages, daemon_total
from camd.tools.budget.page_visitor import VIEWERS
from camd.tools.budget.sender_trial import sender_peak_mib
from camd.tools.budget.tables import Row, print_plans, print_summary
from camd.tools.budget.trial import Measurement, measure
from camd.tools.sandbox.private_daemon import with_each_camera

SCHEMA_VERSION = 1
QUESTIONS, CLASSIFIER_QUESTIONS = 10, 3
_NOTES = """\
The daemon runs for 9 s on generated H.264 of 40 people, armed everywhere, with
its own state folder and broker. A model that is on is measured in its real
child process. --web adds four viewers, and the process that sends notifications.

With several cameras, all watch the crowd at once. In the JSON, the sums are the
whole daemon's, cameras has each one's plan, and further_camera_mib is the mean
rise over a run of the first alone. If the plan cannot fit, measured is null.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog, parser.formatter_class = _NOTES, argparse.RawDescriptionHelpFormatter
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of tables")
    parser.add_argument("--detail", action="store_true", help="also list every buffer and allowance")
    parser.add_argument("--web", action="store_true", help="run twice, to show what the set-up page adds")


def run(arguments: argparse.Namespace, settings: Settings) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Unwinds, which stops the children.
    total = Total({it.camera.name: _plan(it) for it in settings.cameras})
    plan = total.first
    # One child serves all cameras, so the largest picture decides.
    largest_first = sorted(settings.cameras, key=lambda it: -it.scene.max_pixels)
    posed = next((it for it in largest_first if it.second_look.enabled), None)
    classified = next((it for it in largest_first if it.classifier.enabled), None)
    pose_limit = total.plans[(posed or settings).camera.name].pose_client_mib
    classifier_limit = total.plans[(classified or settings).camera.name].classifier_mib
    measured = page_mib = further_mib = sender_mib = pose_client_mib = classifier_mib = None
    try:
        daemon_total(settings).enforce()
        if not arguments.json and sys.stderr.isatty():
            print("Running the daemon on a simulated crowd...", file=sys.stderr)
        pose_client_mib = try_pose(posed, QUESTIONS).peak_mib if posed else None
        classifier_mib = try_classifier(classified, CLASSIFIER_QUESTIONS).peak_mib if classified else None
        measured = measure(settings)
        further_mib = _added_by_each_room(settings, measured) if settings.room else None
        page_mib = _added_by_page(settings, total, measured) if arguments.web else None
        sender_mib = sender_peak_mib() if plan.contacts or plan.web or arguments.web else None
    except BudgetError:
        _print_tables(arguments, total, None, [], fits=False)
        raise
    finally:
        if arguments.json:  # The plan is worth having when it is refused, too.
            beside = {"web_mib": page_mib, "sender_mib": sender_mib, "second_look_mib": pose_client_mib}
            beside |= {"classifier_mib": classifier_mib, "further_camera_mib": further_mib}
            print(json.dumps(_report(total, measured) | beside))
    limited = {
        "the set-up page added": Row(
            f"the set-up page, with {VIEWERS} viewers, adds", page_mib, PAGE_RISE_MIB
        ),
        "sending notifications took": Row("beside it, while sending notifications", sender_mib, SENDER_MIB),
        "the second look took": Row("beside it, the second look", pose_client_mib, pose_limit),
        "the classifier took": Row("beside it, the classifier", classifier_mib, classifier_limit),
    }
    faults = [_peak_fault(total, measured.peak_mib)] if measured.peak_mib > total.limit_mib else []
    faults += [
        f"{words} {it.mib} MiB, but is allowed {it.limit}." for words, it in limited.items() if it.is_over
    ]
    rows = [Row("each further camera adds, on average", further_mib), *limited.values()]
    _print_tables(arguments, total, measured, rows, fits=not faults)
    if faults:
        raise CamdError(" Also, ".join(faults))
    return 0


def _print_tables(
    arguments: argparse.Namespace, total: Total, measured: Measurement | None, rows: list[Row], fits: bool
) -> None:
    if arguments.json:
        return
    print_summary(total, measured, rows, fits)
    if arguments.detail:
        print_plans(total)
    else:
        print("For every buffer and allowance, add --detail, or run `make budget DETAIL=1`.")
    sys.stdout.flush()  # before any error


def _peak_fault(total: Total, peak_mib: float) -> str:
    if len(total.plans) > 1:
        return (
            f"the daemon reached {peak_mib} MiB, but its cameras' limits come to {total.limit_mib}. "
            "Raise memory.process_mib, or lower scene.max_pixels or the cameras' picture sizes."
        )
    return (
        f"the daemon reached {peak_mib} MiB, but memory.process_mib is {total.limit_mib}. "
        f"Raise it to {math.ceil(SPARE * peak_mib)}, or lower scene.max_pixels or the camera's picture size."
    )


def _plan(settings: Settings) -> Plan:
    picture = (settings.camera.width, settings.camera.height)
    return Stages(settings, analysis_size(picture, settings.scene.max_pixels)).plan.for_daemon(settings)


def _added_by_each_room(settings: Settings, measured: Measurement) -> float:
    """To the peak of the first camera alone."""
    return round((measured.peak_mib - measure(settings.cameras[0]).peak_mib) / len(settings.room), 1)


def _added_by_page(settings: Settings, total: Total, measured: Measurement) -> float:
    """To the peak. `measured` is one of the two runs that it takes."""

    def with_room_for_it(one: Settings) -> Settings:
        limit_mib = total.plans[one.camera.name].limit_mib + WEB_MIB
        return replace(one, memory=replace(one.memory, process_mib=limit_mib))

    plan = total.first
    web = WebSettings(None if plan.web else "8750")  # The trial picks a port of its own.
    rise = (
        measure(replace(with_each_camera(settings, with_room_for_it), web=web)).peak_mib - measured.peak_mib
    )
    return round(-rise if plan.web else rise, 1)


def _report(total: Total, measured: Measurement | None) -> dict[str, Any]:
    """The buffers and the track are the first camera's, and the sums are the whole daemon's."""
    first = _camera_report(total.first)
    further = {"further cameras": round(total.process_mib - total.first.process_mib, 1)}
    planned, limits = total.planned_parts, total.limit_parts
    return {
        "schema": SCHEMA_VERSION,
        **first,
        "prebuilt": all(it.prebuilt for it in total.plans.values()),
        "runtime_mib": first["runtime_mib"] | (further if len(total.plans) > 1 else {}),
        "planned_mib": round(total.process_mib, 1),
        "limit_mib": total.limit_mib,
        "children_mib": total.children_mib,
        "unit_mib": total.unit_mib,
        "measured": msgspec.to_builtins(measured),
        "cameras": [
            {"name": name, "planned_part_mib": round(planned[name], 1), "limit_part_mib": limits[name]}
            | _camera_report(plan)
            for name, plan in total.plans.items()
        ],
    }


def _camera_report(plan: Plan) -> dict[str, Any]:
    """As if it were alone."""
    return {
        "prebuilt": plan.prebuilt,
        "buffers": {name: array.nbytes for name, array in plan.arena.buffers.items()},
        "track": {
            "fields": plan.arena.track_fields(),
            "bytes": plan.arena.track_bytes,
            "limit_bytes": plan.limits.track_bytes,
        },
        "runtime_mib": {name: round(mib, 1) for name, mib in plan.runtime_mib.items()},
        "planned_mib": round(plan.process_mib, 1),
        "limit_mib": plan.limit_mib,
    }
