"""What the process will need, held against what the settings allow."""

import math
from dataclasses import dataclass, field, replace

import msgspec

from camd.config.analysis import MemorySettings
from camd.config.daemon import EvidenceSettings
from camd.config.settings import Settings
from camd.errors import BudgetError
from camd.memory.arena import Arena
from camd.memory.board import fits_second_look
from camd.memory.children import CLASSIFIER_MIB, POSE_PROCESS_MIB, PREVIEW_MIB, SENDER_MIB
from camd.memory.drivers import driver_mib

MIB = 1024 * 1024
DEFAULT_PROCESS_MIB = 80
USUAL_PICTURE = (640, 480)
"""The largest that DEFAULT_PROCESS_MIB is meant for."""
_SMALL_PICTURE = (320, 240)
# Allowances for what is not in the arena: measured as docs/contributing/performance.md says, and rounded up.
BASE_MIB = 62.5
UNSHARED_BASE_MIB = 5.5  # the part of it that each camera needs again: its threads, decoder and connection
DECODER_MIB_PER_MEGAPIXEL = 8.5
LIMIT_MIB_PER_MEGAPIXEL = 17  # more, since a stream may turn out to be H.265 or to have B-frames
OUTBOX_MIB = 2
SNAPSHOT_MIB = 4
MUXER_MIB = 0.5
ENCODER_MIB = 5
WEB_MIB = 10
PAGE_RISE_MIB = WEB_MIB + 5  # OpenSSL is in BASE_MIB, but a daemon without the page may never load it
FETCHING_MIB = 3
JIT_MIB = 380  # numba and LLVM at the height of a first compilation


def shared_picture_bytes(settings: Settings) -> int:
    """For a model's process: three planes, of which none is larger, even a panorama's."""
    return 3 * settings.scene.max_pixels


def room_for(picture: tuple[int, int]) -> int:
    """The MiB by which a picture raises the default limit."""
    return max(math.ceil(LIMIT_MIB_PER_MEGAPIXEL * (math.prod(picture) - math.prod(USUAL_PICTURE)) / 1e6), 0)


@dataclass(frozen=True)
class Plan:
    arena: Arena
    limits: MemorySettings
    prebuilt: bool
    picture: tuple[int, int] = USUAL_PICTURE
    """The size that the camera delivers."""
    evidence: EvidenceSettings | None = None
    """The daemon's. With None, only analysis is planned for."""
    web: bool = False
    contacts: bool = False
    heartbeat: bool = False
    second_look: bool = False
    classifier: bool = False
    shared_picture_mib: float = 0.0
    source: str = field(default="", repr=False)

    def for_daemon(self, settings: Settings) -> "Plan":
        return replace(
            self,
            evidence=settings.evidence,
            web=settings.web.listen is not None,
            contacts=bool(settings.notify),
            heartbeat=settings.service.heartbeat_url is not None,
            second_look=settings.second_look.enabled,
            classifier=settings.classifier.enabled,
            shared_picture_mib=shared_picture_bytes(settings) / MIB,
            source=settings.camera.source,
        )

    def seeing(self, picture: tuple[int, int]) -> "Plan":
        """With a picture that the camera turned out to give, if that is the larger."""
        return replace(self, picture=max(self.picture, picture, key=math.prod))

    @property
    def allowed_mib(self) -> int:
        """What the running daemon is held to. The default limit makes room for the camera's driver."""
        return self.limits.process_mib or self.limit_mib + driver_mib(self.source, self.picture)

    @property
    def children_mib(self) -> dict[str, int]:
        """Processes beside the daemon. The page can start them at any time, long after the limit is set."""
        lines = {}
        if self.contacts or self.web:
            lines["sending notifications: Python and Apprise"] = SENDER_MIB
        if self.web:
            lines["trying a camera for the set-up page"] = PREVIEW_MIB
        if self.classifier or self.web:
            lines["the classifier: Python, numpy and a look"] = self.classifier_mib
        if self.second_look or (self.web and fits_second_look()):
            lines["the second look: Python, LiteRT and the model"] = self.pose_client_mib
        return lines

    @property
    def classifier_mib(self) -> int:
        """The allowance covers a picture of up to 1 MiB. It holds a larger one three times as it crops."""
        return CLASSIFIER_MIB + 3 * int(self.shared_picture_mib)

    @property
    def pose_client_mib(self) -> int:
        """The allowance covers a picture of up to 1 MiB."""
        return POSE_PROCESS_MIB + int(self.shared_picture_mib)

    @property
    def encodes_clips(self) -> bool:
        """For a camera that sends no H.264. Under a limit with no room for it, the daemon does without."""
        return self._wants_clips and self._wanted_mib <= self.limit_mib

    @property
    def runtime_mib(self) -> dict[str, float]:
        """Whatever holds memory outside the arena."""
        encoder = {"clips: an encoder, if the camera has none": ENCODER_MIB} if self.encodes_clips else {}
        return self._required_mib | encoder

    @property
    def _wants_clips(self) -> bool:
        return bool(self.evidence and self.evidence.clips)

    @property
    def _required_mib(self) -> dict[str, float]:
        """A line added here is enforced and printed."""
        width, height = self.picture
        lines: dict[str, float] = {
            "Python, numpy, PyAV, paho and the kernels": BASE_MIB,
            f"decoding {width}x{height} pictures": DECODER_MIB_PER_MEGAPIXEL * width * height / 1e6,
        }
        if evidence := self.evidence:
            lines["SQLite and the outbox"] = OUTBOX_MIB
            if evidence.snapshots:
                lines["snapshots: waiting pictures and the JPEG encoder"] = SNAPSHOT_MIB
            if evidence.clips:
                lines["clips: the ring, one clip and the MP4 writer"] = 3 * evidence.ring_mib + MUXER_MIB
        if self.web:
            lines["the set-up page and its viewers"] = WEB_MIB
        if self._fetching_mib:
            lines["hearing buttons, and the heartbeat: HTTPS"] = self._fetching_mib
        if self.second_look:
            lines["the second look: the picture that it is shown"] = self.shared_picture_mib
        if self.classifier:
            lines["the classifier: the picture that it is shown"] = self.shared_picture_mib
        if not self.prebuilt:
            lines["numba's JIT compiler"] = JIT_MIB
        return lines

    @property
    def process_mib(self) -> float:
        return sum(self.runtime_mib.values()) + self.arena.total_bytes / MIB

    @property
    def shared_mib(self) -> float:
        """The part of the process that all cameras of a daemon share."""
        extras = WEB_MIB * self.web + self._fetching_mib + JIT_MIB * (not self.prebuilt)
        return BASE_MIB - UNSHARED_BASE_MIB + extras

    @property
    def limit_mib(self) -> int:
        """A limit that the user has set is never stretched."""
        return self.limits.process_mib or self._default_mib

    @property
    def fits(self) -> bool:
        return self.process_mib <= self.limit_mib

    @property
    def advised_mib(self) -> int:
        """A limit with room for all that is wanted, and no less to spare than the default has."""
        return max(math.ceil(self._wanted_mib), self._default_mib)

    @property
    def advice_for_stream(self) -> str:
        """For a camera that turned out too large."""
        return f"Use the camera's sub stream, or {self._advice_to_raise}."

    @property
    def _default_mib(self) -> int:
        """It makes room for the camera's picture, and for what is optional."""
        extras = (WEB_MIB if self.web else 0) + self._fetching_mib + (0 if self.prebuilt else JIT_MIB)
        extras += ENCODER_MIB if self._wants_clips else 0
        return DEFAULT_PROCESS_MIB + extras + room_for(self.picture)

    @property
    def _wanted_mib(self) -> float:
        encoder = ENCODER_MIB if self._wants_clips else 0
        return sum(self._required_mib.values()) + self.arena.total_bytes / MIB + encoder

    @property
    def _fetching_mib(self) -> int:
        return FETCHING_MIB if self.contacts or self.heartbeat else 0

    @property
    def _advice_to_raise(self) -> str:
        default_will_do = self.limits.process_mib and self._wanted_mib <= self._default_mib
        return f"raise memory.process_mib to {self.advised_mib}" + " or leave it out" * bool(default_will_do)

    def enforce(self) -> None:
        """Names both faults at once, so that following the advice once is enough."""
        faults = []
        if self.arena.track_bytes > self.limits.track_bytes:
            tables = self.arena.track_fields().items()
            parts = ", ".join(f"{name} {sum(row.values())}" for name, row in tables)
            faults.append(
                f"one track needs {self.arena.track_bytes} bytes ({parts}), but memory.track_bytes is "
                f"{self.limits.track_bytes}. Raise it to {self.arena.track_bytes}, "
                "or choose lighter [tracking] methods."
            )
        if not self.fits:
            faults.append(
                f"the process needs {self.process_mib:.1f} MiB ({sum(self.runtime_mib.values()):.1f} for the "
                f"runtime, {self.arena.total_bytes / MIB:.1f} for buffers), "
                f"but memory.process_mib is {self.limit_mib}. "
                f"To fit, {', or '.join([*self._savings(), self._advice_to_raise])}."
            )
        if faults:
            raise BudgetError(" Also, ".join(faults))

    def _savings(self) -> list[str]:
        """The changes that would each make the plan fit."""
        no_ring = self.evidence and msgspec.structs.replace(self.evidence, ring_mib=0.1)
        changed = {
            f"run `camd compile`, which saves {JIT_MIB} MiB": replace(self, prebuilt=True),
            "lower evidence.ring_mib": replace(self, evidence=no_ring),
            "lower camera.width and camera.height": replace(self, picture=_SMALL_PICTURE),
            "lower scene.max_pixels or memory.max_tracks": replace(self, arena=Arena(0)),
            "leave out web.listen": replace(self, web=False),
        }
        return [remedy for remedy, plan in changed.items() if plan.fits]
