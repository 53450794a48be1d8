"""The whole body's box, for a track that has a region to itself."""

from camd.kernels import Row, kernel, routine
from camd.kernels.types import Bytes1, Bytes2, Ints1
from camd.scene.person_size import Line, height_at
from camd.tracking.boxes import Rect, bounds, centred, clamp
from camd.tracking.grid import UNOWNED, integrate, lay_grid, mark_region
from camd.tracking.motion import blend
from camd.tracking.placing import PERSON_BREADTH, place
from camd.tracking.regions import RegionTable
from camd.tracking.table import NO_REGION, Tracks, body, is_active, set_measurement

CLEAR_ERROR = 0.03  # heights
PARTIAL_ERROR = 0.08
SHORT = 0.85  # of the standing height
TALLEST = 1.25  # of the learnt height
WIDEST = 0.68
NARROW = 0.55
UPRIGHT_ASPECT = 1.7
DUCK_S = 1.0  # a head that stays low for longer is not hidden: the person has sat or lain down
BREADTH_TRUST = 0.5  # how far the box follows the silhouette's width, which swings with the stride


@kernel
def measure_alone(
    tracks: Tracks,
    regions: RegionTable,
    labels: Bytes2,
    of_label: Bytes1,
    lines: Line,
    cells: Bytes1,
    sums: Ints1,
    step: float,
) -> None:
    line = lines[0]
    for track in tracks:
        track.whole = False
        if not is_active(track) or track.region == NO_REGION or track.shared:
            continue
        region = regions[track.region]
        track.reach = 0
        if track.upright and holds_more_than_one(region, line, track.standing):
            grid = lay_grid(region, track.standing)
            mark_region(grid, labels, of_label, track.region, cells)
            integrate(grid, cells, UNOWNED, sums)
            set_measurement(track, place(track, line, grid, sums), PARTIAL_ERROR)
        else:
            _measure_silhouette(track, bounds(region), labels.shape, line, step)
        if line.trusted:
            foot = track.seen_y + track.seen_height / 2
            track.standing = min(track.standing, max(TALLEST * height_at(line, foot), track.seen_height))


@routine
def holds_more_than_one(region: Row, line: Row, standing: float) -> bool:
    if not line.trusted:
        return False
    width, height = region.right - region.left, region.bottom - region.top
    too_tall = height > TALLEST * height_at(line, region.bottom) and height > 1.15 * standing
    return too_tall or (width > WIDEST * standing and height > SHORT * standing)


@routine
def _measure_silhouette(track: Row, seen: Rect, shape: tuple[int, ...], line: Row, step: float) -> None:
    left, top, right, bottom = seen
    width, height = right - left, bottom - top
    cut = top < 1 or bottom > shape[0] - 1
    if height >= SHORT * track.standing:
        track.short = 0
        track.upright = height > 1.3 * width
        track.whole = not cut and left > 0 and right < shape[1]
        settling = 0.2 if height > track.standing else 0.6
        if height > track.standing or (track.upright and not cut):
            track.standing += blend(step, settling) * (height - track.standing)
        set_measurement(
            track, _person_shaped(track, top, bottom, seen, shape) if track.upright else seen, CLEAR_ERROR
        )
        return
    predicted = body(track)
    head_in_place = abs(top - predicted[1]) < abs(bottom - predicted[3]) or bottom > shape[0] - 1
    track.short = 0 if head_in_place or top < 1 else track.short + step
    track.upright = track.upright and width < NARROW * track.standing and track.short < DUCK_S
    if not track.upright:
        track.whole = not cut and left > 0 and right < shape[1]
        set_measurement(track, seen, CLEAR_ERROR)
    else:
        slack = track.standing - height
        start = clamp(predicted[1], top - slack, top)
        start = top if head_in_place and top - start < 0.15 * track.standing else start
        start = (
            top - slack if abs(bottom - predicted[3]) < 0.1 * track.standing and not head_in_place else start
        )
        set_measurement(
            track, _person_shaped(track, start, start + track.standing, seen, shape), PARTIAL_ERROR
        )
    # Something slim that stays short is a child, or was measured with its shadow.
    if height > 2.2 * width and not cut:
        track.standing += blend(step, 4.0 if line.trusted else 1.5) * (height - track.standing)


@routine
def _person_shaped(track: Row, top: float, bottom: float, seen: Rect, shape: tuple[int, ...]) -> Rect:
    left, _, right, _ = seen
    usual = PERSON_BREADTH * (bottom - top)
    width = usual + BREADTH_TRUST * (right - left - usual)
    x = (left + right) / 2
    if right - left < usual and (left < 1 or right > shape[1] - 1):
        x, width = (right - usual / 2 if left < 1 else left + usual / 2), usual
    elif right - left < 0.5 * usual:  # a sliver, beside a post
        x, width = clamp(track.x, right - usual / 2, left + usual / 2), usual
    return centred(x, (top + bottom) / 2, width, bottom - top)
