"""A constant-velocity Kalman filter. Both axes have the same noises, so they share one covariance."""

import math

from camd.feedback import Feedback
from camd.kernels import Row, kernel, routine
from camd.tracking.state.person_size import Line, growth_by
from camd.tracking.state.tracks import EMPTY, Tracks

# Chosen, not fitted.
ACCELERATION_NOISE = 0.25  # of a walker, in heights squared per second cubed
FIRST_SPEED_ERROR = 0.8  # heights per second
SLOWING_S, RESIZE_S = 1.5, 0.2  # time constants: of an unseen track's speed, and of a box's size
GROUP_VERTICAL_GAIN = 0.2  # a share of the gain: in a group, a step up or down the picture is often an error
GROUP_VERTICAL_DRAG = 2.0  # per second at eye level, where depth shows least: such speed dies away
MAX_STEP_S = 2.0


@routine
def blend(step: float, settling_time: float) -> float:
    """The weight that smooths over `settling_time` at any frame rate."""
    return 1 - math.exp(-step / settling_time)


@routine
def start_motion(track: Row) -> None:
    track.x, track.y = track.seen_x, track.seen_y
    track.width, track.height = track.seen_width, track.seen_height
    track.vx = track.vy = track.p_cross = 0
    track.p_pos, track.p_vel = track.seen_error**2, FIRST_SPEED_ERROR**2


@kernel
def predict(tracks: Tracks, feedback: Feedback, lines: Line, step: float) -> int:
    """Returns how many tracks there are."""
    step, count = min(step, MAX_STEP_S), 0
    for slot in range(len(tracks)):
        track = tracks[slot]
        if track.status == EMPTY:
            continue
        count += 1
        if feedback[slot].down:
            track.upright = False
        if track.unseen > 0:
            keep = 1 - blend(step, SLOWING_S)
            track.vx, track.vy = track.vx * keep, track.vy * keep
        if track.shared:
            track.vy *= 1 - min(GROUP_VERTICAL_DRAG * step * lines[0].slope, 1.0)
        track.x += track.vx * step
        _move_in_depth(track, lines[0], track.vy * step)
        track.p_pos += step * (2 * track.p_cross + step * track.p_vel) + ACCELERATION_NOISE * step**3 / 3
        track.p_cross += step * track.p_vel + ACCELERATION_NOISE * step**2 / 2
        track.p_vel += ACCELERATION_NOISE * step
        track.seen_error = 0
    return count


@routine
def _move_in_depth(track: Row, line: Row, shift: float) -> None:
    if track.upright:
        growth = growth_by(line, track.y + track.height / 2, shift)
        track.width, track.height = track.width * growth, track.height * growth
        track.standing *= growth
    track.y += shift


@routine
def correct(track: Row, line: Row, step: float) -> None:
    total = track.p_pos + track.seen_error**2
    gain, speed_gain = track.p_pos / total, track.p_cross / total
    miss_x, miss_y = track.seen_x - track.x, track.seen_y - track.y
    track.x += gain * miss_x
    _move_in_depth(track, line, gain * miss_y)
    track.vx += speed_gain * miss_x
    track.vy += speed_gain * miss_y * (GROUP_VERTICAL_GAIN if track.shared else 1.0)
    track.p_vel -= speed_gain * track.p_cross
    track.p_pos, track.p_cross = track.p_pos * (1 - gain), track.p_cross * (1 - gain)
    weight = blend(step, RESIZE_S)
    track.width += weight * (track.seen_width - track.width)
    track.height += weight * (track.seen_height - track.height)
