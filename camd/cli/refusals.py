"""What stops `camd run` from starting, found with nothing opened or written. `camd check` asks here too.

The budget and the kernels need the stages, and both commands take those from camd.stages.
"""

from collections.abc import Callable, Iterator
from functools import partial

from camd.capture.camera import Camera
from camd.config.settings import Settings
from camd.errors import CamdError
from camd.publish.client import Broker


def refusals(settings: Settings) -> Iterator[tuple[str, CamdError]]:
    """Each with the part that refuses."""
    for part, whose, make in _parts(settings):
        try:
            make()
        except CamdError as error:
            yield part, type(error)(f"{whose}{error}")


def _parts(settings: Settings) -> Iterator[tuple[str, str, Callable[[], object]]]:
    """The daemon's own parts that read an address, a password or a certificate as they are made."""
    for one in settings.cameras:
        yield "camera", f"{one.camera.name}: " if settings.room else "", partial(Camera, one.camera)
    yield "broker", "", partial(Broker, settings.mqtt)
    if settings.web.listen is not None:
        from camd.web.ownership import Ownership

        yield "page", "", partial(Ownership, settings.web.password_file)
