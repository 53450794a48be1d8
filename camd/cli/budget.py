"""`camd budget`: the memory that the settings plan for, and what the daemon really uses."""

import argparse
import dataclasses
import json
import signal
import textwrap
from typing import Any

import msgspec

from camd.config.settings import Settings
from camd.errors import CamdError
from camd.memory.budget import MIB, Plan
from camd.memory.trial import Measurement, measure
from camd.scene.scaling import analysis_size
from camd.stages import Stages

SCHEMA_VERSION = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of tables")


def run(arguments: argparse.Namespace, settings: Settings) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Unwinds, which stops the children.
    picture = (settings.camera.width, settings.camera.height)
    stages = Stages(settings, analysis_size(picture, settings.scene.max_pixels))
    plan, measured = dataclasses.replace(stages.plan, picture=picture, evidence=settings.evidence), None
    if not arguments.json:
        _print_plan(plan)
    try:
        plan.enforce()
        if not arguments.json:
            print("\nRunning the daemon on a simulated crowd...", flush=True)
        measured = measure(settings)
    finally:
        if arguments.json:  # The plan is worth having when it is refused, too.
            print(json.dumps(_report(plan, measured)))
    if not arguments.json:
        _print_measurement(measured, plan.limit_mib)
    if measured.peak_mib > plan.limit_mib:
        raise CamdError(
            f"the daemon reached {measured.peak_mib} MiB, but memory.process_mib is {plan.limit_mib}. "
            "Raise it, or lower scene.max_pixels or the camera's picture size."
        )
    return 0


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


def _print_measurement(measured: Measurement, limit_mib: int) -> None:
    print(
        f"Resident memory, in MiB ({measured.scene}: {measured.frames} frames, {measured.tracks} tracks, "
        f"{measured.snapshots} snapshots, {measured.clips} clips)"
    )
    _print_row("peak", f"{measured.peak_mib:.1f}", limit_mib)
    _print_row("steady", f"{measured.steady_mib:.1f}", limit_mib)


def _print_row(label: str, figure: str, limit: int | None = None) -> None:
    print(f"  {label:<50}{figure:>12}" + (f" of {limit}" if limit else ""))
