"""Packets into an MP4 file, with no re-encoding."""

from fractions import Fraction
from io import BytesIO, FileIO
from itertools import pairwise
from pathlib import Path

import av
from av.container import OutputContainer
from av.stream import Stream

from camd.publish.evidence.ring import Clip, Piece

_TICKS = 90_000
_LONGEST_STEP = 5.0


class _Sink:
    """A file that keeps its errors to itself, as PyAV leaks a muxer that fails while it closes."""

    def __init__(self, file: FileIO) -> None:
        self.error: OSError | None = None
        self.seek, self.tell, self._file = file.seek, file.tell, file

    def write(self, data: bytes) -> int:
        try:
            done = 0
            while done < len(data) and not self.error:
                done += self._file.write(data[done:])
        except OSError as error:
            self.error = error.with_traceback(None)
        return len(data)


def write_mp4(clip: Clip, path: Path) -> None:
    with FileIO(path, "w") as file:
        _mux(clip, sink := _Sink(file))
    if sink.error:
        raise OSError(sink.error.errno, sink.error.strerror)


def _mux(clip: Clip, sink: _Sink) -> None:
    shown = _ticks(clip.pieces)
    # With B-frames, pictures are decoded in another order than they are shown, and never later.
    in_order = sorted(shown)
    lead = max(decoded - due for decoded, due in zip(in_order, shown, strict=True))
    with av.open(sink, "w", format="mp4") as container:
        stream = _add_stream(container, clip)
        stream.time_base = Fraction(1, _TICKS)
        for index, piece in enumerate(clip.pieces):
            packet = av.Packet(piece.data if index else clip.coding.header + piece.data)
            packet.stream, packet.time_base = stream, Fraction(1, _TICKS)
            packet.pts, packet.dts = shown[index], in_order[index] - lead
            packet.duration = max(1, in_order[-1] // len(shown))
            packet.is_keyframe = piece.is_keyframe
            container.mux(packet)


def _add_stream(container: OutputContainer, clip: Clip) -> Stream:
    coding = clip.coding
    if coding.codec != "hevc":
        return container.add_mux_stream(coding.codec, width=coding.size[0], height=coding.size[1])
    # Apple's players need the tag hvc1, and PyAV can tag only a stream that is copied from another.
    first = BytesIO(coding.header + clip.pieces[0].data)
    with av.open(first, "r", "hevc", {"skip_frame": "all", "threads": "1"}) as template:
        stream = container.add_stream_from_template(template.streams.video[0], opaque=True)
    stream.codec_context.codec_tag = "hvc1"
    stream.codec_context.width, stream.codec_context.height = coding.size
    return stream


def _ticks(pieces: list[Piece]) -> list[int]:
    """The camera's own times where they make sense, or else even steps."""
    step = max((pieces[-1].arrived - pieces[0].arrived) / max(len(pieces) - 1, 1), 0.001)
    stamps = [piece.stamp for piece in pieces if piece.stamp is not None]
    if stamps and pieces[0].stamp is None:  # FFmpeg leaves an RTSP stream's first picture unstamped.
        stamps.insert(0, min(stamps) - step)
    start = min(stamps, default=0.0)
    ticks = [round((stamp - start) * _TICKS) for stamp in stamps]
    is_smooth = all(abs(b - a) < _LONGEST_STEP * _TICKS for a, b in pairwise(ticks))
    if len(set(ticks)) == len(pieces) and is_smooth:
        return ticks
    return [round(index * step * _TICKS) for index in range(len(pieces))]
