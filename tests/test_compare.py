import subprocess
import sys

from camd.tracking.methods import APPEARANCES, ASSOCIATIONS, OCCLUSIONS
from tests.support.labelled import walker, write_boxes, write_video
from tests.support.paths import CHECKOUT


def test_the_table_scores_every_method(tmp_path):
    images, boxes = walker()
    write_video(tmp_path / "video.mp4", images)
    write_boxes(tmp_path / "gt.txt", boxes)
    command = [sys.executable, "-m", "benchmarks.compare", tmp_path]
    printed = subprocess.check_output(command, cwd=CHECKOUT, text=True)
    rows = [line.split(" | ") for line in printed.split("###")[1].splitlines()[4:] if line]
    mota = {name[2:]: float(scores.split()[0]) for name, _, scores in rows}
    assert len({*OCCLUSIONS, *ASSOCIATIONS, *APPEARANCES} - set(mota)) == 3  # those of the default row
    assert min(mota.values()) > 50
