"""`make compare`: every tracking method on the labelled footage, as Markdown.

The default table is the one in docs/contributing/methods.md.
"""

import argparse
import logging
import sys
from itertools import islice
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from benchmarks.command import run
from benchmarks.footage import pets09_s2l1
from camd import Frame, Settings, SettingsError
from camd.config.analysis import MemorySettings, TrackingSettings
from camd.tools.evaluation.datasets import read_mot, tracking_footage
from camd.tools.evaluation.runs import Run
from camd.tools.evaluation.tracking import Rows, score_occlusions, score_tracking
from camd.tools.output.pictures import to_pixels
from camd.tracking.methods import APPEARANCES, ASSOCIATIONS, OCCLUSIONS

FRAMES_PER_TURN = 40  # long enough for warm caches, short enough that all meet the same load
MAIN, LEAST_MOTA = "pets09-s2l1", 65
DEFAULTS = TrackingSettings()
METHODS = {"default": {}} | {
    name: {key: name}
    for key, names in (("occlusion", OCCLUSIONS), ("association", ASSOCIATIONS), ("appearance", APPEARANCES))
    for name in names
    if name != getattr(DEFAULTS, key)
}
PUBLISHED_PAIRS = {"particle": "histogram", "tabu-particle": "colour-sequence", "swarm": "covariance"}
METHODS |= {f"{a} + {b}": {"occlusion": a, "appearance": b} for a, b in PUBLISHED_PAIRS.items()}
OCCLUSION_TRIALS = {
    "straight-through": {"occlusion": "straight-through"},
    "merge-split": {"occlusion": "merge-split"},
    "Kalman alone": {"occlusion": "kalman"},
    "particle, 128 particles": {"occlusion": "particle"},
    "particle, 60": {"occlusion": "particle", "particles": 60},
    "particle, 10": {"occlusion": "particle", "particles": 10},
    "tabu-particle, 10": {"occlusion": "tabu-particle"},
    "swarm, 20": {"occlusion": "swarm"},
}
GATE_TRIALS = {
    f"{occlusion}, {name}": {"occlusion": occlusion, "appearance": "kmeans", "update_gate": gate}
    for occlusion in ("straight-through", "merge-split")
    for name, gate in (("gated", DEFAULTS.update_gate), ("every frame", 0.0))
}
# Merge-split leans on appearance most, and needs no palettes beside the chosen model.
APPEARANCE_TRIALS = {
    name: {"occlusion": "merge-split", "appearance": name} for name in [*APPEARANCES, "mixture"]
}


class Trial(Run):
    """Also records the refined trails, and the time spent learning appearances."""

    def __init__(self, tracking: TrackingSettings, truth: Rows) -> None:
        super().__init__(Settings(tracking=tracking, memory=MemorySettings(track_bytes=1 << 16)))
        self.truth, self.refined, self._learning_so_far = truth, [], [0.0]

    def process(self, frame: Frame) -> None:
        super().process(frame)
        self._learning_so_far.append(self.pipeline.stage_seconds["appearance"])
        self.refined += self.pipeline.refined_boxes()

    def finish(self, size: tuple[int, int]) -> None:
        self.pipeline.finish()
        refined = self.refined + self.pipeline.refined_boxes()
        self.refined = [(number, track, *to_pixels(box, size)) for number, track, box in refined]
        self.track_bytes = self.pipeline.memory_plan.arena.track_bytes

    def method_cell(self, rows: Rows, with_switches: bool) -> str:
        score = score_tracking(self.truth, rows)
        ms = 1000 * np.mean(self.cpu_seconds[1:])  # the first frame lays out the arena
        switches = f"{score.switches} / " if with_switches else ""
        return f"{score.mota:.1f} / {score.idf1:.1f} / {switches}{ms:.2f}"

    def occlusion_cells(self) -> list[object]:
        error, followed, score = score_occlusions(self.truth, self.rows)
        return [f"{score.mota:.1f}", score.switches, f"{error:.1f}", f"{followed:.1f}"]

    def learning_cells(self) -> list[object]:
        score, counters = score_tracking(self.truth, self.rows), self.pipeline.counters()
        refits = 100 * counters["appearance_refits"] / max(counters["track_frames"], 1)
        # The stage is timed by the wall clock, so frames in which the process lost the CPU are left out.
        seconds = np.diff(self._learning_so_far)
        learning_us = 1e6 * seconds[seconds < 10 * np.percentile(seconds, 75)].mean()
        scores = [f"{score.mota:.1f}", f"{score.idf1:.1f}", score.switches]
        return [*scores, f"{refits:.1f}", f"{learning_us:.0f}", self.track_bytes]


def play_all(folder: Path, choices: dict[str, dict]) -> dict[str, Trial]:
    """Run each choice of [tracking] keys over the folder's video, which is decoded once."""
    if not (footage := tracking_footage(folder)):
        raise SettingsError(f"{folder} has neither gt.txt nor gt/gt.txt")
    truth = read_mot(footage.truth)
    settings = {name: replace(DEFAULTS, **keys) for name, keys in choices.items()}
    trials = {tracking: Trial(tracking, truth) for tracking in dict.fromkeys(settings.values())}
    with footage.open() as recording:
        frames = iter(recording)
        while turn := list(islice(frames, FRAMES_PER_TURN)):
            for trial in trials.values():
                for frame in turn:
                    trial.process(frame)
    for trial in trials.values():
        trial.finish(frame.size)
    return {name: trials[tracking] for name, tracking in settings.items()}


def usual_folders(with_short_ones: bool) -> list[Path]:
    """PETS comes first. The others are so short that their scores swing too much to rank methods."""
    found = sorted(path for path in pets09_s2l1().parents[1].iterdir() if tracking_footage(path))
    pets = [path for path in found if path.name.startswith("pets")]
    return pets + [path for path in found if with_short_ones and path not in pets]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folders", nargs="*", type=Path, help="labelled sequences; default: PETS in tracking/"
    )
    parser.add_argument(
        "--all",
        action="store_true",
        help="add the rest of tracking/, id switches, and the first sequence's trials of occlusion, the "
        "update gate and appearance",
    )
    arguments = parser.parse_args()
    folders = arguments.folders or usual_folders(arguments.all)
    logging.getLogger("camd.stages").setLevel(logging.ERROR)  # the mixture always goes through the JIT
    OCCLUSIONS["kalman"] = "benchmarks.kalman_alone:KalmanAlone"
    APPEARANCES["mixture"] = "benchmarks.mixture:MixtureAppearance"
    trials = OCCLUSION_TRIALS | GATE_TRIALS | {f"{name} model": t for name, t in APPEARANCE_TRIALS.items()}
    results = {}
    for folder in folders:
        print(f"Playing {folder.name}", file=sys.stderr)
        results[folder.name] = play_all(
            folder, METHODS | trials if arguments.all and not results else METHODS
        )
    print_methods(results, arguments.all)
    if arguments.all:
        print_trials(*next(iter(results.items())))
    if main := results.get(MAIN):
        low = [it for it in METHODS if score_tracking(main[it].truth, main[it].rows).mota < LEAST_MOTA]
        print(f"Under MOTA {LEAST_MOTA} on {MAIN}: {', '.join(low) or 'none'}", file=sys.stderr)


def print_methods(results: dict[str, dict[str, Trial]], with_switches: bool) -> None:
    rows = []
    for name in METHODS:
        trials = [sequence[name] for sequence in results.values()]
        size = trials[0].track_bytes
        rows.append([name, size, *(it.method_cell(it.rows, with_switches) for it in trials)])
        if trials[0].pipeline.settings.tracking.has_trails:
            cells = [it.method_cell(it.refined, with_switches) for it in trials]
            rows.append([f"{name}, refined trails", size, *cells])
    switches = "switches / " if with_switches else ""
    print_table(f"Every method: MOTA / IDF1 / {switches}ms per frame", ["Bytes per track", *results], rows)


def print_trials(sequence: str, trials: dict[str, Trial]) -> None:
    """The occlusions' table covers frames in which true boxes overlap, with errors in source pixels.

    Refits are a share of all track-frames, and no model learns during an occlusion.
    """
    columns = ["MOTA", "Switches", "Centre error, px", "Followed, %"]
    rows = [[name, *trials[name].occlusion_cells()] for name in OCCLUSION_TRIALS]
    print_table(f"During occlusions, on {sequence}", columns, rows)
    columns = ["MOTA", "IDF1", "Switches", "Refits, %", "Learning, µs per frame", "Bytes per track"]
    rows = [[name, *trials[name].learning_cells()] for name in GATE_TRIALS]
    print_table(f"The update gate, on {sequence}", columns, rows)
    rows = [[name, *trials[f"{name} model"].learning_cells()] for name in APPEARANCE_TRIALS]
    print_table(f"Appearance models under merge-split, on {sequence}", columns, rows)


def print_table(title: str, columns: list[str], rows: list[list[object]]) -> None:
    print(f"### {title}\n")
    print(f"| Method | {' | '.join(columns)} |\n|---|{'---:|' * len(columns)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |")
    print()


if __name__ == "__main__":
    run(main)
