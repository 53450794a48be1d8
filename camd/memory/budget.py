"""What the process will need, held against what the settings allow."""

from dataclasses import dataclass, field, replace

from camd.config.analysis import MemorySettings
from camd.config.daemon import EvidenceSettings
from camd.config.settings import Settings
from camd.errors import BudgetError
from camd.memory.arena import Arena
from camd.memory.board import fits_second_look
from camd.memory.children import LOOKER_MIB, PREVIEW_MIB, SENDER_MIB
from camd.memory.drivers import driver_mib

MIB = 1024 * 1024
DEFAULT_PROCESS_MIB = 80
# Allowances for what is not in the arena: measured as docs/performance.md describes, and rounded up.
BASE_MIB = 64
DECODER_MIB_PER_MEGAPIXEL = 8.5
OUTBOX_MIB = 2
SNAPSHOT_MIB = 4
MUXER_MIB = 0.5
ENCODER_MIB = 5
WEB_MIB = 10
FETCHING_MIB = 3
JIT_MIB = 380  # numba and LLVM at the height of a first compilation


def shared_picture_bytes(settings: Settings) -> int:
    """For the second look's process: three planes, of which none is larger, even a panorama's."""
    return 3 * settings.scene.max_pixels


@dataclass(frozen=True)
class Plan:
    arena: Arena
    limits: MemorySettings
    prebuilt: bool
    picture: tuple[int, int] = (640, 480)
    """The size that the camera delivers."""
    evidence: EvidenceSettings | None = None
    """The daemon's. With None, only analysis is planned for."""
    web: bool = False
    contacts: bool = False
    heartbeat: bool = False
    second_look: bool = False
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
            shared_picture_mib=shared_picture_bytes(settings) / MIB,
            source=settings.camera.source,
        )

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
        if self.second_look or (self.web and fits_second_look()):
            lines["the second look: Python, LiteRT and the model"] = self.looker_mib
        return lines

    @property
    def looker_mib(self) -> int:
        """The allowance covers a picture of up to 1 MiB."""
        return LOOKER_MIB + int(self.shared_picture_mib)

    @property
    def unit_mib(self) -> int:
        """The limit on the daemon and its children together."""
        return self.limit_mib + sum(self.children_mib.values())

    @property
    def encodes_clips(self) -> bool:
        """For a camera that sends no H.264. Under a limit with no room for it, the daemon does without."""
        needed = sum(self._required_mib.values()) + self.arena.total_bytes / MIB + ENCODER_MIB
        return self._wants_clips and needed <= self.limit_mib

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
            f"decoding {width}x{height} pictures": self._decoder_mib,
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
        if not self.prebuilt:
            lines["numba's JIT compiler"] = JIT_MIB
        return lines

    @property
    def process_mib(self) -> float:
        return sum(self.runtime_mib.values()) + self.arena.total_bytes / MIB

    @property
    def limit_mib(self) -> int:
        """A limit that the user has set is never stretched. The default makes room for what is optional."""
        extras = (WEB_MIB if self.web else 0) + self._fetching_mib + (0 if self.prebuilt else JIT_MIB)
        extras += ENCODER_MIB if self._wants_clips else 0
        return self.limits.process_mib or DEFAULT_PROCESS_MIB + extras

    @property
    def _fetching_mib(self) -> int:
        return FETCHING_MIB if self.contacts or self.heartbeat else 0

    @property
    def _decoder_mib(self) -> float:
        return DECODER_MIB_PER_MEGAPIXEL * self.picture[0] * self.picture[1] / 1e6

    def enforce(self) -> None:
        if self.arena.track_bytes > self.limits.track_bytes:
            parts = ", ".join(
                f"{name} {sum(row.values())}" for name, row in self.arena.track_fields().items()
            )
            raise BudgetError(
                f"one track needs {self.arena.track_bytes} bytes ({parts}), but memory.track_bytes is "
                f"{self.limits.track_bytes}. Raise it to {self.arena.track_bytes}, "
                "or choose lighter [tracking] methods."
            )
        if self.process_mib > self.limit_mib:
            runtime = sum(self.runtime_mib.values())
            remedies = [f"raise memory.process_mib to {int(self.process_mib) + 1}"]
            if runtime < self.limit_mib:
                remedies.insert(0, "lower scene.max_pixels or memory.max_tracks")
            if self.process_mib - self._decoder_mib < self.limit_mib:
                remedies.insert(0, "lower camera.width and camera.height")
            if self._wants_clips:
                remedies.insert(0, "lower evidence.ring_mib")
            if self.web:
                remedies.append("leave out web.listen")
            if not self.prebuilt:
                remedies.insert(0, f"run `camd compile`, which saves {JIT_MIB} MiB")
            raise BudgetError(
                f"the process needs {self.process_mib:.1f} MiB ({runtime:.1f} for the runtime, "
                f"{self.arena.total_bytes / MIB:.1f} for buffers), "
                f"but memory.process_mib is {self.limit_mib}. "
                f"To fit, {', or '.join(remedies)}."
            )
