"""A report as text."""

import msgspec

from camd.tools.evaluation.falls import HOLD_SECONDS, ClipOutcome
from camd.tools.evaluation.playback import Playback
from camd.tools.evaluation.report import Results
from camd.tools.output.terminal import aligned

_TITLES = {
    "tracking": "Tracking, at IoU 0.5",
    "first_sight": "From wholly in view to a track (in time: 1.5 s) and to a trespass anywhere (2.5 s)",
    "trespass": "Trespass (delays in seconds)",
    "masks": "Masks",
    "falls": f"Falls, with every clip's last frame held for {HOLD_SECONDS:g} s (delays in seconds)",
    "false_falls": "Fall alerts on tracking and mask footage",
    "rooms": "Rooms (slow and unseen are simulations, and a held frame is stiller than a person)",
    "everyday": "False falls in everyday footage",
    "empty": "Alerts in empty scenes",
    "days": "Joined days (made from minutes of footage, so one movement can count many times)",
    "night": "Rooms at night (the light is drawn, and a held frame is stiller than a person)",
}


def format_report(report: Results) -> str:
    blocks = [_describe_playback(report.playback)]
    if report.conditions:
        blocks.append(f"Conditions are drawn over the footage, with seed {report.conditions[0].seed}")
    for table, title in _TITLES.items():
        if rows := getattr(report, table):
            blocks.append(f"{title}\n{_table(rows, decimals=2 if table == 'days' else 1)}")
    wrong = {
        "Wrong clips": [_describe_clip(clip) for clip in report.wrong_clips],
        "Measures failed in rooms": [f"{it.clip}: {', '.join(it.failed)}" for it in report.wrong_in_rooms],
        "False falls in the days": [str(fall) for fall in report.wrong_in_days],
        "Measures failed at night": [f"{it.clip}: {', '.join(it.failed)}" for it in report.wrong_at_night],
    }
    blocks += ["\n".join([title, *lines]) for title, lines in wrong.items() if lines]
    return "\n\n".join(filter(None, blocks))


def _table(rows: dict[str, msgspec.Struct], decimals: int) -> str:
    def cell(value: float | None) -> str:
        return "-" if value is None else f"{value:.{decimals}f}" if isinstance(value, float) else str(value)

    head = ["", *next(iter(rows.values())).__struct_fields__]
    return aligned([head, *([name, *map(cell, msgspec.structs.astuple(row))] for name, row in rows.items())])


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
    early = f"; early alert at {times}" if times else ""
    return f"{clip.clip}: missed the fall at {clip.fall_start:.1f} s{early}"
