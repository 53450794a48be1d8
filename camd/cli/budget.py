"""`camd budget`: the memory that the settings plan for, and what the daemon really uses."""

import argparse
import json
import math
import signal
import textwrap
from typing import Any

import msgspec
from msgspec.structs import replace

from camd.config.settings import Settings
from camd.config.web import WebSettings
from camd.errors import CamdError
from camd.memory.budget import MIB, PAGE_RISE_MIB, WEB_MIB, Plan
from camd.memory.children import SENDER_MIB
from camd.memory.total import Total
from camd.printable import printable
from camd.scene.scaling import analysis_size
from camd.service.health import SPARE
from camd.service.model_trial import try_classifier, try_pose
from camd.stages import Stages, daemon_total
from camd.tools.budget.page_visitor import VIEWERS
from camd.tools.budget.sender_trial import sender_peak_mib
from camd.tools.budget.trial import Measurement, measure
from camd.tools.sandbox.private_daemon import with_each_camera

SCHEMA_VERSION = 1
QUESTIONS, CLASSIFIER_QUESTIONS = 10, 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of tables")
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
    if not arguments.json:
        _print_plans(total)
    try:
        daemon_total(settings).enforce()
        pose_client_mib = try_pose(posed, QUESTIONS).peak_mib if posed else None
        classifier_mib = try_classifier(classified, CLASSIFIER_QUESTIONS).peak_mib if classified else None
        if not arguments.json:
            print("\nRunning the daemon on a simulated crowd...", flush=True)
        measured = measure(settings)
        further_mib = _added_by_each_room(settings, measured) if settings.room else None
        page_mib = _added_by_page(settings, total, measured) if arguments.web else None
        sender_mib = sender_peak_mib() if plan.contacts or plan.web or arguments.web else None
    finally:
        if arguments.json:  # The plan is worth having when it is refused, too.
            beside = {"web_mib": page_mib, "sender_mib": sender_mib, "second_look_mib": pose_client_mib}
            beside |= {"classifier_mib": classifier_mib, "further_camera_mib": further_mib}
            print(json.dumps(_report(total, measured) | beside))
    if not arguments.json:
        _print_measurement(measured, total.limit_mib)
        if further_mib is not None:
            _print_row("each further camera adds, on average", f"{further_mib:.1f}")
        if page_mib is not None:
            _print_row(f"the set-up page, with {VIEWERS} viewers, adds", f"{page_mib:.1f}", PAGE_RISE_MIB)
        if sender_mib is not None:
            _print_row("beside it, while sending notifications", f"{sender_mib:.1f}", SENDER_MIB)
        if pose_client_mib is not None:
            _print_row("beside it, the second look", f"{pose_client_mib:.1f}", pose_limit)
        if classifier_mib is not None:
            _print_row("beside it, the classifier", f"{classifier_mib:.1f}", classifier_limit)
    if settings.room and measured.peak_mib > total.limit_mib:
        raise CamdError(
            f"the daemon reached {measured.peak_mib} MiB, but its cameras' limits come to {total.limit_mib}. "
            "Raise memory.process_mib, or lower scene.max_pixels or the cameras' picture sizes."
        )
    if measured.peak_mib > total.limit_mib:
        raise CamdError(
            f"the daemon reached {measured.peak_mib} MiB, but memory.process_mib is {plan.limit_mib}. "
            f"Raise it to {math.ceil(SPARE * measured.peak_mib)}, or lower scene.max_pixels or the camera's "
            "picture size."
        )
    if page_mib is not None and page_mib > PAGE_RISE_MIB:
        raise CamdError(f"the set-up page added {page_mib} MiB, but is allowed {PAGE_RISE_MIB}.")
    if sender_mib is not None and sender_mib > SENDER_MIB:
        raise CamdError(f"sending notifications took {sender_mib} MiB, but is allowed {SENDER_MIB}.")
    if pose_client_mib is not None and pose_client_mib > pose_limit:
        raise CamdError(f"the second look took {pose_client_mib} MiB, but is allowed {pose_limit}.")
    if classifier_mib is not None and classifier_mib > classifier_limit:
        raise CamdError(f"the classifier took {classifier_mib} MiB, but is allowed {classifier_limit}.")
    return 0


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


def _print_plans(total: Total) -> None:
    _print_plan(total.first)
    if len(total.plans) > 1:
        print("\nEach camera's part, in MiB (the tables above are the first's, which has all that is shared)")
        for name, mib in total.planned_parts.items():
            _print_row(printable(name), f"{mib:.1f}", total.limit_parts[name])
        _print_row("total", f"{total.process_mib:.1f}", total.limit_mib)
    if drivers_mib := total.allowed_mib - total.limit_mib:
        _print_row("the camera's driver may add", f"{drivers_mib:.1f}")
    if total.children_mib:
        print("\nProcesses beside it, in MiB")
        for name, mib in total.children_mib.items():
            _print_row(name, f"{mib:.1f}")
        _print_row("with the process's limit", f"{total.unit_mib:.1f}")


def _print_plan(plan: Plan) -> None:
    arena = plan.arena
    print("Buffers, in bytes")
    for name, array in sorted(arena.buffers.items(), key=lambda item: -item[1].nbytes):
        _print_row(f"{name:<26}{' x '.join(map(str, array.shape))}", f"{array.nbytes:,}")
    _print_row("total", f"{arena.total_bytes:,}")

    print(f"\nEach of {arena.max_tracks} tracks, in bytes (part of the buffers)")
    for name, fields in arena.track_fields().items():
        _print_row(name, str(sum(fields.values())))
        listed = ", ".join(f"{field}={size}" for field, size in fields.items())
        print(textwrap.fill(listed, 52, initial_indent="    ", subsequent_indent="    "))
    _print_row("total", str(arena.track_bytes), plan.limits.track_bytes)

    print("\nThe process as planned, in MiB (decoding grows with the camera's picture size)")
    for name, mib in {**plan.runtime_mib, "buffers": arena.total_bytes / MIB}.items():
        _print_row(name, f"{mib:.1f}")
    _print_row("total", f"{plan.process_mib:.1f}", plan.limit_mib)


def _print_measurement(measured: Measurement, limit_mib: int) -> None:
    print(
        f"Resident memory, in MiB ({measured.scene}: {measured.frames} frames, {measured.tracks} tracks, "
        f"{measured.snapshots} snapshots, {measured.clips} clips)"
    )
    _print_row("peak", f"{measured.peak_mib:.1f}", limit_mib)
    _print_row("steady", f"{measured.steady_mib:.1f}", limit_mib)


def _print_row(label: str, figure: str, limit: int | None = None) -> None:
    print(f"  {label:<50}{figure:>12}" + (f" of {limit}" if limit else ""))
