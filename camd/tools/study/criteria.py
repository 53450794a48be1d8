"""The four criteria. Each gives tables of scores against something that was varied."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from statistics import fmean, median

import msgspec
import numpy as np

from camd import Settings
from camd.tools.evaluation.runs import Run
from camd.tools.evaluation.tracking import Rows, score_tracking
from camd.tools.study.following import awso, best_track_awso, poor_boxes
from camd.tools.study.overlap import weighted_overlap
from camd.tools.study.runs import LabelledFrames, run_clip
from camd.tools.study.scenes import PROBLEMS, TARGET_SIZES, Walk

FIRST_OVERLAPS = (0.9, 0.75, 0.5)
SMALL_STEP = 0.05


class Table(msgspec.Struct, frozen=True):
    name: str
    varied: str
    values: list[str]
    measure: str
    rows: dict[str, list[float]]
    """A score for each of `values`."""
    summary: dict[str, dict[str, float]] = {}
    """Figures about a whole row."""


def sweep(
    key: str, choices: Mapping[str, Settings], clips: Mapping[str, LabelledFrames], fully_labelled: bool
) -> list[Table]:
    """Parameter stability. MOTA and IDF1 mean something only where everyone in view is labelled."""
    scores: dict[str, dict[str, list[float]]] = {}
    for name, clip in clips.items():
        for settings in choices.values():
            run, targets = run_clip(settings, clip)
            found = {"AWSO": _mean_awso(run, targets)}
            if fully_labelled:
                score = score_tracking(np.concatenate(targets), run.rows)
                found |= {"MOTA": score.mota / 100, "IDF1": score.idf1 / 100}
            for measure, value in found.items():
                scores.setdefault(measure, {}).setdefault(name, []).append(value)
    tables = []
    for measure, rows in scores.items():
        if len(rows) > 1:
            rows["(mean)"] = np.mean(list(rows.values()), axis=0).tolist()
        summary = {name: stability(row) for name, row in rows.items()}
        tables.append(Table(f"{key}-{measure.lower()}", key, list(choices), measure, rows, summary))
    return tables


def stability(scores: Sequence[float]) -> dict[str, float]:
    steps = np.diff(scores)
    return {
        "deviation": float(np.std(scores)),
        "trend": float(steps.mean()),
        "small_steps": float((abs(steps) < SMALL_STEP).mean()),
    }


def first_box_robustness(settings: Settings, clips: Mapping[str, LabelledFrames]) -> Table:
    rows, summary = {}, {}
    for name, clip in clips.items():
        run, targets = run_clip(settings, clip)
        rows[name] = [_mean_awso(run, targets)] + [
            fmean(awso(run, target, box) for target in targets for box in poor_boxes(target[0, 2:], overlap))
            for overlap in FIRST_OVERLAPS
        ]
        summary[name] = {
            "never_moved": fmean(weighted_overlap(each[0, 2:], each[:, 2:]).mean() for each in targets),
            "best_track": fmean(best_track_awso(run, target) for target in targets),
        }
    values = [f"{overlap:.0%}" for overlap in (1, *FIRST_OVERLAPS)]
    return Table("first-box", "the first box's overlap with the truth", values, "AWSO", rows, summary)


def graded_accuracy(settings: Settings, problems: Sequence[str]) -> Iterator[Table]:
    @cache  # every problem starts from the same plain scene
    def scores(walk: Walk) -> tuple[float, float]:
        run, [target] = run_clip(settings, walk)
        return awso(run, target), best_track_awso(run, target)

    for name in problems:
        problem = PROBLEMS[name]
        means = np.mean([[scores(walk) for walk in problem.walks(at)] for at in problem.levels], axis=1)
        rows = {"followed": means[:, 0].tolist(), "best track": means[:, 1].tolist()}
        yield Table(name, problem.unit, [f"{level:g}" for level in problem.levels], "AWSO", rows)


def time_against_size(settings: Settings) -> Table:
    areas, times = [], []
    for size in TARGET_SIZES.levels:
        runs = [run_clip(settings, walk) for walk in TARGET_SIZES.walks(size)]
        areas.append(fmean(row[4] * row[5] for _, [rows] in runs for row in rows))
        times.append(1000 * median(run.cpu_seconds[int(row[0]) - 1] for run, [rows] in runs for row in rows))
    slope = {"ms_per_10000_pixels": 10_000 * float(np.polyfit(areas, times, 1)[0])}
    values = [f"{area:.0f}" for area in areas]
    varied = "the target's box in pixels"
    return Table("time", varied, values, "ms a frame", {"median": times}, {"median": slope})


def _mean_awso(run: Run, targets: list[Rows]) -> float:
    return fmean(awso(run, target) for target in targets)
