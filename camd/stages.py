"""Every stage of the pipeline, laid out in one arena for one analysis size. A panorama has its own."""

import logging
import math
from dataclasses import replace

from camd.config.settings import Settings
from camd.feedback import new_feedback
from camd.kernels import built
from camd.kernels.loading import KERNELS, Kernel
from camd.kernels.progress import ProgressLog
from camd.kernels.topping_up import top_up
from camd.memory.arena import Arena
from camd.memory.budget import Plan
from camd.memory.total import Total
from camd.people.people import People
from camd.rules.rules import Rules
from camd.scene.scaling import analysis_size
from camd.scene.scene import Scene
from camd.scene.view import View
from camd.tracking.state.context import Context
from camd.tracking.state.person_size import PersonSize
from camd.tracking.tracker import Tracker

log = logging.getLogger(__name__)

_KERNELS_OF: dict[object, list[Kernel]] = {}


class Stages:
    def __init__(self, settings: Settings, size: tuple[int, int]) -> None:
        self.arena = arena = Arena(settings.memory.max_tracks)
        drawn_size = size
        if settings.unwarp.is_round:
            from camd.panorama.view import Panorama, panorama_sizes

            size, drawn_size = panorama_sizes(settings)
        self.scene = Scene(arena, size, settings.scene, settings.memory.max_blobs, drawn_size)
        self.person_size = PersonSize(arena, size[1], settings.scene.person_height)
        self.feedback = new_feedback(arena)
        self.context = context = Context(
            arena, settings.tracking, self.scene, self.person_size, self.feedback
        )
        self.tracks = context.tracks
        self.tracker = Tracker(context)
        self.people = People(context)
        self.rules = rules = Rules(context, self.people, settings)
        self.trails = None
        if settings.tracking.has_trails:
            from camd.tracking.trails.trails import Trails

            self.trails = Trails(arena, self.tracks)
        if settings.unwarp.is_round:
            self.view: View = Panorama(context, rules.tamper, rules.falls.places, settings)
        else:
            self.view = View(arena, self.scene)
        self.people.view = self.view
        # Those imported so far. They are remembered, as the page may weigh settings with other methods, and
        # a daemon that then starts afresh with its own must not stop to build theirs.
        self.kernels = _KERNELS_OF.setdefault((settings.tracking, settings.unwarp), list(KERNELS))
        prebuilt = all(kernel.is_prebuilt for kernel in self.kernels)
        self.plan = Plan(arena, settings.memory, prebuilt, (settings.camera.width, settings.camera.height))


def largest_stages(settings: Settings) -> Stages:
    """The budget is checked on these, since only the first frame settles the real shape."""
    side = math.sqrt(settings.scene.max_pixels / 12)
    return Stages(settings, analysis_size((round(4 * side), round(3 * side)), settings.scene.max_pixels))


def daemon_plan(settings: Settings) -> Plan:
    """What the first camera is held to as the daemon starts."""
    return largest_stages(settings).plan.for_daemon(settings)


def daemon_total(settings: Settings) -> Total:
    """Every camera's. Its `enforce` raises BudgetError where the start would."""
    return Total({it.camera.name: daemon_plan(it) for it in settings.cameras})


def needed_kernels(settings: Settings) -> list[Kernel]:
    """For the methods of all cameras."""
    return list({it.symbol: it for one in settings.cameras for it in largest_stages(one).kernels}.values())


def ready_stages(settings: Settings, in_daemon: bool) -> Stages:
    """The largest, held to the budget, with every kernel loaded so that no frame waits for a compiler."""
    stages = largest_stages(settings)
    plan = stages.plan.for_daemon(settings) if in_daemon else stages.plan
    if not plan.prebuilt:
        replace(plan, prebuilt=True).enforce()  # before minutes of building
        top_up(stages.kernels)
        prebuilt = all(kernel.is_prebuilt for kernel in stages.kernels)
        stages.plan, plan = (replace(it, prebuilt=prebuilt) for it in (stages.plan, plan))
    plan.enforce()
    load_kernels(stages.kernels)
    return stages


def load_kernels(kernels: list[Kernel]) -> None:
    if not all(kernel.is_prebuilt or kernel.is_loaded for kernel in kernels):
        log.warning(
            "using numba's JIT, as %s. The first start compiles for some minutes, and sees nothing until "
            "then. `camd compile` saves memory and start-up time",
            built.why_missing(),
        )
    progress = ProgressLog()
    for done, kernel in enumerate(kernels, 1):
        kernel.load()
        progress(done, len(kernels))
