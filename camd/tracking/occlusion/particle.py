"""A particle filter on position and velocity follows each member, and its mean feeds the Kalman filter."""

import math
from typing import Annotated

import numpy as np

from camd.geometry.fields import point_fields
from camd.kernels import Array, kernel
from camd.kernels.types import Floats1, Ints1
from camd.tracking.appearance.patches import Rater
from camd.tracking.kalman import ACCELERATION_NOISE
from camd.tracking.occlusion.fitness import PARTICLE, WORST_FITNESS, Fitness, Particles
from camd.tracking.rng import new_rng, normal, uniform
from camd.tracking.state.context import Context
from camd.tracking.state.tracks import Tracks

# The occupant of the row, and the age at which its particles are due to be moved on.
CONFLICT = np.dtype([("serial", "i8"), ("age", "f8")])
Conflicts = Annotated[np.ndarray, Array(CONFLICT)]
MOTION = np.dtype([*point_fields(), ("vx", "f4"), ("vy", "f4")])
Cloud = Annotated[np.ndarray, Array(MOTION)]
# Chosen, not fitted.
FIRST_SPREAD = 0.08  # heights
POSITION_NOISE = 0.2  # heights per root second, beyond what its velocity explains
VERTICAL_SHARE = 0.6  # people move less up and down the picture than across it
TEMPERATURE = 0.05  # a particle that is less fit by this much weighs 1/e as much


class ParticleFilter:
    usual_particles = 128

    def __init__(self, context: Context, rater: Rater) -> None:
        arena, count = context.arena, context.settings.particles or self.usual_particles
        self._tracks = context.tracks
        self._fitness = Fitness(context, rater)
        self._clouds = arena.track_table("particles", MOTION, count)
        self._conflicts = arena.track_table("conflict", CONFLICT)
        self._particles = arena.buffer("particles.moved", count, PARTICLE)
        self._estimate = arena.buffer("particles.estimate", 3, "f4")
        self._rng = new_rng(arena, "particles.rng")

    def resolve(self, step: float) -> None:
        for slot in self._fitness.members():
            cloud = self._clouds[slot]
            _move_cloud(self._tracks, self._conflicts, slot, cloud, self._particles, self._rng, step)
            self._weigh(slot)
            _resample(self._particles, cloud, self._estimate, self._rng)
            self._fitness.settle(*self._estimate.tolist())

    def _weigh(self, slot: int) -> None:
        self._fitness.rate(self._particles)


@kernel
def _move_cloud(
    tracks: Tracks,
    conflicts: Conflicts,
    slot: int,
    cloud: Cloud,
    particles: Particles,
    rng: Ints1,
    step: float,
) -> None:
    """Predict each particle. When a conflict begins, draw them round the Kalman filter's state."""
    track, conflict = tracks[slot], conflicts[slot]
    begins = conflict.serial != track.serial or conflict.age != track.age or track.reach > 0
    conflict.serial, conflict.age = track.serial, track.age + step
    if begins:
        deviation, speed_variance = max(FIRST_SPREAD, math.sqrt(track.p_pos)), track.p_vel
    else:
        deviation, speed_variance = POSITION_NOISE * math.sqrt(step), ACCELERATION_NOISE * step
    spread, pace = track.standing * deviation, track.standing * math.sqrt(speed_variance)
    for index in range(len(particles)):
        particle = particles[index]
        x, y, vx, vy = 1.0 * track.x, 1.0 * track.y, 1.0 * track.vx, 1.0 * track.vy
        if not begins:
            vx, vy = 1.0 * cloud[index].vx, 1.0 * cloud[index].vy
            x, y = cloud[index].x + vx * step, cloud[index].y + vy * step
        particle.x, particle.y = x + spread * normal(rng), y + VERTICAL_SHARE * spread * normal(rng)
        particle.vx, particle.vy = vx + pace * normal(rng), vy + VERTICAL_SHARE * pace * normal(rng)


@kernel
def _resample(particles: Particles, cloud: Cloud, estimate: Floats1, rng: Ints1) -> None:
    """Systematic resampling. `estimate` gets the weighted mean and the best fitness."""
    best = WORST_FITNESS
    for particle in particles:
        best = max(best, particle.fitness)
    total = x = y = 0.0
    for particle in particles:
        weight = math.exp((particle.fitness - best) / TEMPERATURE)
        total, x, y = total + weight, x + weight * particle.x, y + weight * particle.y
    estimate[0], estimate[1], estimate[2] = x / total, y / total, best
    source, passed, start = -1, 0.0, uniform(rng)
    for index in range(len(cloud)):
        while passed < (index + start) * total / len(cloud) and source + 1 < len(particles):
            source += 1
            passed += math.exp((particles[source].fitness - best) / TEMPERATURE)
        drawn, kept = particles[source], cloud[index]
        kept.x, kept.y, kept.vx, kept.vy = drawn.x, drawn.y, drawn.vx, drawn.vy
