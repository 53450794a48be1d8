"""A report as text."""

from __future__ import annotations

from collections.abc import Mapping

import msgspec

from camd.tools.evaluation.falls import ClipOutcome
from camd.tools.evaluation.playback import Playback
from camd.tools.evaluation.report import TABLES, Report

_TITLES = {
    "tracking": "Tracking, at IoU 0.5",
    "first_sight": "From wholly in view to a track (in time: 1.5 s) and to a trespass anywhere (2.5 s)",
    "trespass": "Trespass (delays in seconds)",
    "masks": "Masks",
    "falls": "Falls, with every clip's last frame held for {hold:g} s (delays in seconds)",
    "false_falls": "Fall alerts on tracking and mask footage",
    "rooms": "Rooms (slow and unseen are simulations, and a held frame is stiller than a person)",
    "everyday": "False falls in everyday footage",
    "empty": "Alerts in empty scenes",
}


def format_report(report: Report) -> str:
    blocks = [_describe_playback(report.playback)]
    if report.conditions:
        blocks.append(f"Conditions are drawn over the footage, with seed {report.conditions[0].seed}")
    for table in TABLES:
        if rows := getattr(report, table):
            blocks.append(_TITLES[table].format(hold=report.last_frame_held_seconds) + "\n" + _table(rows))
    if report.wrong_clips:
        blocks.append("\n".join(["Wrong clips", *map(_describe_clip, report.wrong_clips)]))
    if report.wrong_in_rooms:
        lines = (f"{clip.clip}: {', '.join(clip.failed)}" for clip in report.wrong_in_rooms)
        blocks.append("\n".join(["Measures failed in rooms", *lines]))
    return "\n\n".join(filter(None, blocks))


def _table(rows: Mapping[str, msgspec.Struct]) -> str:
    lines = [["", *next(iter(rows.values())).__struct_fields__]]
    lines += [[name, *map(_cell, msgspec.structs.astuple(row))] for name, row in rows.items()]
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    return "\n".join("  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in lines)


def _cell(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.1f}" if isinstance(value, float) else str(value)


def _describe_playback(playback: Playback) -> str:
    ways = ["mirrored"] * playback.mirror + ["backwards (any fall clips are left out)"] * playback.reverse
    ways += ["in grey"] * playback.grey
    if playback.fps is not None:
        ways.append(f"at no more than {playback.fps:g} fps")
    return "Played " + ", ".join(ways) if ways else ""


def _describe_clip(clip: ClipOutcome) -> str:
    times = ", ".join(f"{time:.1f} s" for time in clip.confirmed)
    if clip.fall_start is None:
        return f"{clip.clip}: false alert at {times}"
    return f"{clip.clip}: missed the fall at {clip.fall_start:.1f} s" + (
        f"; early alert at {times}" * bool(times)
    )
