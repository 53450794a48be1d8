import subprocess
import sys

import pytest

from camd.tracking.methods import APPEARANCES, ASSOCIATIONS, OCCLUSIONS
from tests.support.labelled import walker, write_boxes, write_video
from tests.support.paths import CHECKOUT


@pytest.fixture
def compare(tmp_path):
    images, boxes = walker()
    write_video(tmp_path / "video.mp4", images)
    write_boxes(tmp_path / "gt.txt", boxes)

    def tables(*options):
        command = [sys.executable, "-m", "benchmarks.compare", tmp_path, *options]
        return read_tables(subprocess.check_output(command, cwd=CHECKOUT, text=True))

    return tables


def read_tables(markdown):
    """By title, and then by method: the last cell's figures."""
    tables = {}
    for part in markdown.split("### ")[1:]:
        title, *lines = part.split("\n## ")[0].strip().splitlines()
        rows = [line.strip("| ").split(" | ") for line in lines[3:]]
        tables[title] = {row[0]: [float(it) for it in row[-1].split(" / ")] for row in rows}
    return tables


def test_the_table_scores_every_method_as_the_manual_lays_it_out(compare):
    ((title, scores),) = compare().items()
    assert len({*OCCLUSIONS, *ASSOCIATIONS, *APPEARANCES} - set(scores)) == 3  # those of the default row
    assert min(mota for mota, _idf1, _ms in scores.values()) > 50
    manual = read_tables((CHECKOUT / "docs/contributing/methods.md").read_text(encoding="utf-8"))
    assert list(manual[title]) == list(scores)


def test_all_adds_the_switches_and_the_trials(compare):
    methods, occlusions, gate, appearances = compare("--all").values()
    assert {len(it) for it in methods.values()} == {4}
    assert "Kalman alone" in occlusions and "merge-split, gated" in gate and "mixture" in appearances
