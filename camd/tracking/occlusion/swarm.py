"""A particle swarm seeks each member's best place afresh in every frame."""

import numpy as np

from camd.kernels import kernel
from camd.kernels.types import Ints1
from camd.tracking.appearance.patches import Rater
from camd.tracking.occlusion.fitness import PARTICLE, Fitness, Particles
from camd.tracking.rng import new_rng, normal, uniform
from camd.tracking.state.context import Context
from camd.tracking.state.regions import RegionTable
from camd.tracking.state.tracks import Tracks

# Chosen, not fitted.
USUAL_PARTICLES, SWARM_ITERATIONS = 20, 10
SWARM_SPREAD, SPREAD_PER_REACH = 0.1, 0.3  # heights, and a share of a hidden member's reach
SCOUT_EVERY = 4  # one particle in this many starts anywhere on the region
INERTIA, ATTRACTION = 0.4, 1.4


class Swarm:
    def __init__(self, context: Context, rater: Rater) -> None:
        self._context = context
        self._fitness = Fitness(context, rater)
        count = context.settings.particles or USUAL_PARTICLES
        self._particles = context.arena.buffer("swarm.particles", count, PARTICLE)
        self._rng = new_rng(context.arena, "swarm.rng")

    def resolve(self, step: float) -> None:
        context, particles = self._context, self._particles
        for slot in self._fitness.members():
            _release_swarm(context.tracks, slot, context.regions.table, particles, self._rng)
            for _ in range(SWARM_ITERATIONS):
                self._fitness.rate(particles)
                leader = _fly(particles, self._rng)
            best = particles[leader]
            self._fitness.settle(float(best["best_x"]), float(best["best_y"]), float(best["best"]))


@kernel
def _release_swarm(tracks: Tracks, slot: int, regions: RegionTable, particles: Particles, rng: Ints1) -> None:
    track, region = tracks[slot], regions[tracks[slot].region]
    spread = SWARM_SPREAD * track.standing + SPREAD_PER_REACH * track.reach
    for index in range(len(particles)):
        particle = particles[index]
        particle.x, particle.y = track.x, track.y
        particle.vx, particle.vy, particle.best = 0, 0, -np.inf
        if index % SCOUT_EVERY == SCOUT_EVERY - 1:
            particle.x = region.left + uniform(rng) * (region.right - region.left)
            particle.y = region.top + uniform(rng) * (region.bottom - region.top)
        elif index > 0:
            particle.x += spread * normal(rng)
            particle.y += spread * normal(rng)


@kernel
def _fly(particles: Particles, rng: Ints1) -> int:
    """Draw each particle towards its own best place and the swarm's. Returns the particle that found that."""
    leader = 0
    for index in range(len(particles)):
        particle = particles[index]
        if particle.fitness > particle.best:
            particle.best_x, particle.best_y, particle.best = particle.x, particle.y, particle.fitness
        if particle.best > particles[leader].best:
            leader = index
    goal = particles[leader]
    for particle in particles:
        across = uniform(rng) * (particle.best_x - particle.x) + uniform(rng) * (goal.best_x - particle.x)
        down = uniform(rng) * (particle.best_y - particle.y) + uniform(rng) * (goal.best_y - particle.y)
        particle.vx = INERTIA * particle.vx + ATTRACTION * across
        particle.vy = INERTIA * particle.vy + ATTRACTION * down
        particle.x += particle.vx
        particle.y += particle.vy
    return leader
