"""A particle filter whose few particles are improved by a tabu search before they are weighed."""

from camd.kernels import kernel, routine
from camd.kernels.types import Ints1
from camd.tracking.occlusion.fitness import Particles
from camd.tracking.occlusion.particle import ParticleFilter
from camd.tracking.rng import normal

# Chosen, not fitted.
TABU_ROUNDS = 5
GOOD_SHARE, POOR_SHARE = 0.1, 0.3  # of the particles: the poor ones restart beside a good one
GOOD_STEP, NORMAL_STEP, RESTART_STEP = 0.025, 0.08, 0.05  # heights


class TabuParticleFilter(ParticleFilter):
    usual_particles = 10

    def _weigh(self, slot: int) -> None:
        particles, height = self._particles, float(self._tracks["standing"][slot])
        for done in range(TABU_ROUNDS + 1):
            self._fitness.rate(particles)
            _take_tabu_round(particles, self._rng, height, done)


@kernel
def _take_tabu_round(particles: Particles, rng: Ints1, height: float, done: int) -> None:
    """Keep or undo each particle's last step, then take the next. The last round leaves each at its best."""
    good = max(int(GOOD_SHARE * len(particles)), 1)
    for rank in range(len(particles)):
        particle = particles[rank]
        better = done == 0 or particle.fitness > particle.best
        particle.demoted = particle.visited and not better and rank >= good
        if better:
            particle.best_x, particle.best_y, particle.best = particle.x, particle.y, particle.fitness
        elif rank < good or particle.demoted or done == TABU_ROUNDS:
            particle.x, particle.y, particle.fitness = particle.best_x, particle.best_y, particle.best
    if done == TABU_ROUNDS:
        return
    _sort(particles)
    for rank in range(len(particles) - 1, -1, -1):
        particle, step = particles[rank], GOOD_STEP if rank < good else NORMAL_STEP
        origin = particle
        if rank >= good and (particle.demoted or rank >= (1 - POOR_SHARE) * len(particles)):
            origin, step = particles[rank % good], RESTART_STEP
        particle.x = origin.x + step * height * normal(rng)
        particle.y = origin.y + step * height * normal(rng)


@routine
def _sort(particles: Particles) -> None:
    """The fittest first."""
    for end in range(1, len(particles)):
        for rank in range(end, 0, -1):
            a, b = particles[rank - 1], particles[rank]
            if a.fitness >= b.fitness:
                break
            a.x, a.y, a.vx, a.vy, b.x, b.y, b.vx, b.vy = b.x, b.y, b.vx, b.vy, a.x, a.y, a.vx, a.vy
            a.best_x, a.best_y, b.best_x, b.best_y = b.best_x, b.best_y, a.best_x, a.best_y
            a.fitness, a.best, b.fitness, b.best = b.fitness, b.best, a.fitness, a.best
            a.demoted, b.demoted = b.demoted, a.demoted
