"""The budget as a person reads it: a verdict, a short table, and the whole plan on request."""

import textwrap
from typing import NamedTuple

from camd.memory.budget import MIB, Plan
from camd.memory.total import Total
from camd.printable import printable
from camd.tools.budget.trial import Measurement


class Row(NamedTuple):
    label: str
    mib: float | None
    """None for what was not measured."""
    limit: int | None = None

    @property
    def is_over(self) -> bool:
        return self.mib is not None and self.limit is not None and self.mib > self.limit


def print_summary(total: Total, measured: Measurement | None, further: list[Row], fits: bool) -> None:
    """With no measurement, the plan was refused."""
    verdict = "Within budget" if fits else "Over budget"
    rows = [Row("planned", total.process_mib, total.limit_mib)]
    if measured:
        over = any(it.is_over for it in further)
        peak = f"the daemon peaked at {measured.peak_mib:.1f} of {total.limit_mib} MiB"
        print(f"{verdict}: {peak}{', and a figure below is over its limit' * over}.")
        rows += [Row("peak", measured.peak_mib, total.limit_mib)]
        rows += [Row("steady", measured.steady_mib, total.limit_mib)]
    else:
        print(f"{verdict}: the plan does not fit, so nothing was measured.")
    print("\nMemory, in MiB")
    for label, mib, limit in rows + further:
        if mib is not None:
            _print_row(label, f"{mib:.1f}", limit)
    for name, plan in total.plans.items():
        whose = f" of {printable(name)}" * (len(total.plans) > 1)
        _print_row(f"one track{whose}, in bytes", str(plan.arena.track_bytes), plan.limits.track_bytes)
    if measured:
        print(
            f"\nMeasured on {measured.scene}: {measured.frames} frames, {measured.tracks} tracks, "
            f"{measured.snapshots} snapshots, {measured.clips} clips."
        )


def print_plans(total: Total) -> None:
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
    print("\nBuffers, in bytes")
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


def _print_row(label: str, figure: str, limit: int | None = None) -> None:
    print(f"  {label:<50}{figure:>12}" + (f" of {limit}" if limit else ""))
