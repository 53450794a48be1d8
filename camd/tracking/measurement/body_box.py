"""The whole body's box, for a track that has a region to itself."""

from camd.feedback import Feedback
from camd.geometry.boxes import Rect, bounds, centred, clamp
from camd.kernels import Row, kernel, routine
from camd.kernels.types import Bytes1, Bytes2, Ints1
from camd.tracking.kalman import blend
from camd.tracking.measurement.box_search import MAX_PERSON_WIDTH, MIN_SEPARABLE_PIXELS, breadth, place
from camd.tracking.measurement.grid import UNOWNED, integrate, map_region
from camd.tracking.state.person_size import Line, height_at
from camd.tracking.state.regions import RegionTable
from camd.tracking.state.tracks import NO_REGION, Tracks, body, expected_area, is_active, set_measurement

# Chosen, not fitted.
CLEAR_ERROR, PARTIAL_ERROR = 0.05, 0.08  # heights: for a body in full view, and for one partly hidden
MIN_UPRIGHT_ASPECT, MIN_SLIM_ASPECT = 1.3, 1.9  # height over width
MIN_FULL_HEIGHT, MAX_UPRIGHT_WIDTH = 0.85, 0.55  # of the standing height
MAX_PERSON_HEIGHT, MIN_UNHIDDEN_HEIGHT = 1.18, 0.88  # of the learnt height
USUAL_SIZE_S, SHRINK_S = 1.0, 0.3  # time constants of the standing height
MIN_SINKING_SPEED = 0.55  # heights per second: too fast for a walk out through the bottom edge
MAX_HEAD_HIDDEN_S = 1.0  # a head that stays low for longer is not hidden: the person has sat or lain down
SEEN_WIDTH_WEIGHT = 0.35  # low, as the silhouette's width swings with the stride


@kernel
def measure_alone(
    tracks: Tracks,
    feedback: Feedback,
    regions: RegionTable,
    lines: Line,
    labels: Bytes2,
    of_label: Bytes1,
    cells: Bytes1,
    sums: Ints1,
    step: float,
) -> None:
    line = lines[0]
    for slot in range(len(tracks)):
        track, down = tracks[slot], feedback[slot].down
        track.whole = False
        if not is_active(track) or track.region == NO_REGION:
            continue
        region = regions[track.region]
        if track.shared:
            if not down:
                _assume_usual_size(track, line, step)
            continue
        track.reach = 0
        if down:
            track.whole = _is_in_frame(bounds(region), labels.shape)
            set_measurement(track, bounds(region), CLEAR_ERROR)
        elif not track.credible:
            _take_as_seen(track, bounds(region), labels.shape, step)
        elif not _leans(track, region) and holds_more_than_one(region, line, track.standing):
            track.upright = True
            _assume_usual_size(track, line, step)
            grid = map_region(region, track.region, track.standing, labels, of_label, cells)
            integrate(grid, cells, UNOWNED, sums)
            set_measurement(track, place(track, line, grid, sums), PARTIAL_ERROR)
        else:
            _measure_silhouette(track, bounds(region), labels.shape, line, step)


@routine
def _assume_usual_size(track: Row, line: Row, step: float) -> None:
    """While its own size cannot be seen, a track drifts towards the learnt one."""
    if not line.trusted:
        return
    usual = height_at(line, track.y + track.height / 2)
    drifted = track.standing + blend(step, USUAL_SIZE_S) * (usual - track.standing)
    track.standing = min(drifted, MAX_PERSON_HEIGHT * usual)
    track.upright |= track.height > MIN_FULL_HEIGHT * usual
    track.usual_area = clamp(track.usual_area, 0.12, 0.25)


@routine
def _leans(track: Row, region: Row) -> bool:
    """Long, thin, and with one body's pixels: however wide its box, it is not two people."""
    return track.elongation > 2.5 and abs(track.axis_x) > 0.25 and region.area < 1.35 * expected_area(track)


@routine
def holds_more_than_one(region: Row, line: Row, standing: float) -> bool:
    usual = height_at(line, region.bottom)
    if not line.trusted or usual < MIN_SEPARABLE_PIXELS:
        return False
    width, height = region.right - region.left, region.bottom - region.top
    if height > 2 * usual and height > 2 * width:  # likelier one person and a wrong size than a queue
        return False
    is_too_wide = width > MAX_PERSON_WIDTH * min(standing, usual) and height > MIN_FULL_HEIGHT * usual
    return is_too_wide or height > MAX_PERSON_HEIGHT * usual


@routine
def _measure_silhouette(track: Row, seen: Rect, shape: tuple[int, ...], line: Row, step: float) -> None:
    left, top, right, bottom = seen
    width, height = right - left, bottom - top
    cut = top < 1 or bottom > shape[0] - 1
    # A slim figure that is as tall as people are where it ends has no hidden legs: it is further away.
    is_full_height = line.trusted and height > MIN_UNHIDDEN_HEIGHT * height_at(line, bottom)
    if is_full_height and not cut and height > MIN_SLIM_ASPECT * width:
        track.standing -= blend(step, SHRINK_S) * max(track.standing - height, 0.0)
    if height >= MIN_FULL_HEIGHT * track.standing:
        track.short = 0
        track.upright = height > MIN_UPRIGHT_ASPECT * width
        track.whole = _is_in_frame(seen, shape)
        settling = 0.2 if height > track.standing else 0.6
        if height > track.standing or (track.upright and not cut):
            track.standing += blend(step, settling) * (height - track.standing)
        box = _person_shaped(track, top, bottom, seen, shape) if track.upright else seen
        set_measurement(track, box, CLEAR_ERROR)
        return
    predicted = body(track)
    head_in_place = abs(top - predicted[1]) < abs(bottom - predicted[3]) or bottom > shape[0] - 1
    track.short = 0 if head_in_place or top < 1 else track.short + step
    sinking = track.vy > MIN_SINKING_SPEED * track.standing and bottom > shape[0] - 1
    narrow = width < MAX_UPRIGHT_WIDTH * track.standing and width < 1.3 * height
    track.upright = track.upright and narrow and track.short < MAX_HEAD_HIDDEN_S and not sinking
    if not track.upright:
        track.whole = _is_in_frame(seen, shape)
        set_measurement(track, seen, CLEAR_ERROR)
    else:
        slack = track.standing - height
        start = clamp(predicted[1], top - slack, top)
        if head_in_place and top - start < 0.15 * track.standing:  # the legs are hidden
            start = top
        elif not head_in_place and abs(bottom - predicted[3]) < 0.1 * track.standing:  # the head is hidden
            start = top - slack
        box = _person_shaped(track, start, start + track.standing, seen, shape)
        set_measurement(track, box, PARTIAL_ERROR)
    # Something slim that stays short is a child, or was measured with its shadow, unless its legs are hidden.
    if height > 2.2 * width and not cut:
        if line.trusted:
            usual = 0.9 * height_at(line, top + track.standing)
        else:
            usual = track.standing * (track.age > 2)
        may_hide_legs = track.upright and head_in_place
        least = max(height, min(usual, track.standing)) if may_hide_legs else height
        track.standing += blend(step, 3.0) * (least - track.standing)


@routine
def _person_shaped(track: Row, top: float, bottom: float, seen: Rect, shape: tuple[int, ...]) -> Rect:
    left, _, right, _ = seen
    usual = breadth(track) * (bottom - top)
    width = usual + SEEN_WIDTH_WEIGHT * (right - left - usual)
    x = (left + right) / 2
    if right - left < usual and (left < 1 or right > shape[1] - 1):  # cut by the picture's side
        x, width = (right - usual / 2 if left < 1 else left + usual / 2), usual
    elif right - left < 0.5 * usual:  # a sliver, beside a post
        x, width = clamp(track.x, right - usual / 2, left + usual / 2), usual
    return centred(x, (top + bottom) / 2, width, bottom - top)


@routine
def _take_as_seen(track: Row, seen: Rect, shape: tuple[int, ...], step: float) -> None:
    """Something of unknown shape. It has moved only as far as both its sides have: the rest is growth."""
    set_measurement(track, seen, CLEAR_ERROR)
    spare_x, spare_y = abs(track.seen_width - track.width) / 2, abs(track.seen_height - track.height) / 2
    dx = clamp(track.seen_x - track.x, -spare_x, spare_x)
    dy = clamp(track.seen_y - track.y, -spare_y, spare_y)
    track.x, track.origin_x, track.sampled_x = track.x + dx, track.origin_x + dx, track.sampled_x + dx
    track.y, track.origin_y, track.sampled_y = track.y + dy, track.origin_y + dy, track.sampled_y + dy
    track.width, track.height = track.seen_width, track.seen_height
    longest = max(track.width, track.height)
    if longest > track.standing:  # travel is in heights, so it shrinks as the height grows
        track.travel *= track.standing / longest
        track.standing = longest
    track.standing += blend(step, 1.0) * (longest - track.standing)
    track.upright = track.height > MIN_UPRIGHT_ASPECT * track.width
    track.whole = _is_in_frame(seen, shape)


@routine
def _is_in_frame(seen: Rect, shape: tuple[int, ...]) -> bool:
    return seen[0] > 0 and seen[1] > 0 and seen[2] < shape[1] and seen[3] < shape[0]
