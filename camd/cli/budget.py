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
from camd.scene.scaling import analysis_size
from camd.service.health import SPARE
from camd.service.model_trial import try_classifier, try_pose
from camd.stages import Stages, daemon_plan
from camd.tools.budget.page_visitor import VIEWERS
from camd.tools.budget.sender_trial import sender_peak_mib
from camd.tools.budget.trial import Measurement, measure

SCHEMA_VERSION = 1
QUESTIONS, CLASSIFIER_QUESTIONS = 10, 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of tables")
    parser.add_argument("--web", action="store_true", help="run twice, to show what the set-up page adds")


def run(arguments: argparse.Namespace, settings: Settings) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Unwinds, which stops the children.
    picture = (settings.camera.width, settings.camera.height)
    stages = Stages(settings, analysis_size(picture, settings.scene.max_pixels))
    plan = stages.plan.for_daemon(settings)
    measured = page_mib = sender_mib = pose_client_mib = classifier_mib = None
    if not arguments.json:
        _print_plan(plan)
    try:
        daemon_plan(settings).enforce()
        pose_client_mib = try_pose(settings, QUESTIONS).peak_mib if plan.second_look else None
        classifier_mib = try_classifier(settings, CLASSIFIER_QUESTIONS).peak_mib if plan.classifier else None
        if not arguments.json:
            print("\nRunning the daemon on a simulated crowd...", flush=True)
        measured = measure(settings)
        page_mib = _added_by_page(settings, plan, measured) if arguments.web else None
        sender_mib = sender_peak_mib() if plan.contacts or plan.web or arguments.web else None
    finally:
        if arguments.json:  # The plan is worth having when it is refused, too.
            beside = {"web_mib": page_mib, "sender_mib": sender_mib, "second_look_mib": pose_client_mib}
            print(json.dumps(_report(plan, measured) | beside | {"classifier_mib": classifier_mib}))
    if not arguments.json:
        _print_measurement(measured, plan.limit_mib)
        if page_mib is not None:
            _print_row(f"the set-up page, with {VIEWERS} viewers, adds", f"{page_mib:.1f}", PAGE_RISE_MIB)
        if sender_mib is not None:
            _print_row("beside it, while sending notifications", f"{sender_mib:.1f}", SENDER_MIB)
        if pose_client_mib is not None:
            _print_row("beside it, the second look", f"{pose_client_mib:.1f}", plan.pose_client_mib)
        if classifier_mib is not None:
            _print_row("beside it, the classifier", f"{classifier_mib:.1f}", plan.classifier_mib)
    if measured.peak_mib > plan.limit_mib:
        raise CamdError(
            f"the daemon reached {measured.peak_mib} MiB, but memory.process_mib is {plan.limit_mib}. "
            f"Raise it to {math.ceil(SPARE * measured.peak_mib)}, or lower scene.max_pixels or the camera's "
            "picture size."
        )
    if page_mib is not None and page_mib > PAGE_RISE_MIB:
        raise CamdError(f"the set-up page added {page_mib} MiB, but is allowed {PAGE_RISE_MIB}.")
    if sender_mib is not None and sender_mib > SENDER_MIB:
        raise CamdError(f"sending notifications took {sender_mib} MiB, but is allowed {SENDER_MIB}.")
    if pose_client_mib is not None and pose_client_mib > plan.pose_client_mib:
        raise CamdError(f"the second look took {pose_client_mib} MiB, but is allowed {plan.pose_client_mib}.")
    if classifier_mib is not None and classifier_mib > plan.classifier_mib:
        raise CamdError(f"the classifier took {classifier_mib} MiB, but is allowed {plan.classifier_mib}.")
    return 0


def _added_by_page(settings: Settings, plan: Plan, measured: Measurement) -> float:
    """To the peak. `measured` is one of the two runs that it takes."""
    web = WebSettings(None if plan.web else "8750")  # The trial picks a port of its own.
    roomy = replace(settings.memory, process_mib=plan.limit_mib + WEB_MIB)
    rise = measure(replace(settings, web=web, memory=roomy)).peak_mib - measured.peak_mib
    return round(-rise if plan.web else rise, 1)


def _report(plan: Plan, measured: Measurement | None) -> dict[str, Any]:
    return {
        "schema": SCHEMA_VERSION,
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
        "children_mib": plan.children_mib,
        "unit_mib": plan.unit_mib,
        "measured": msgspec.to_builtins(measured),
    }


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
    if plan.allowed_mib > plan.limit_mib:
        _print_row("the camera's driver may add", f"{plan.allowed_mib - plan.limit_mib:.1f}")
    if plan.children_mib:
        print("\nProcesses beside it, in MiB")
        for name, mib in plan.children_mib.items():
            _print_row(name, f"{mib:.1f}")
        _print_row("with the process's limit", f"{plan.unit_mib:.1f}")


def _print_measurement(measured: Measurement, limit_mib: int) -> None:
    print(
        f"Resident memory, in MiB ({measured.scene}: {measured.frames} frames, {measured.tracks} tracks, "
        f"{measured.snapshots} snapshots, {measured.clips} clips)"
    )
    _print_row("peak", f"{measured.peak_mib:.1f}", limit_mib)
    _print_row("steady", f"{measured.steady_mib:.1f}", limit_mib)


def _print_row(label: str, figure: str, limit: int | None = None) -> None:
    print(f"  {label:<50}{figure:>12}" + (f" of {limit}" if limit else ""))
