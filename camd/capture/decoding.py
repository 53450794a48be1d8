"""What files, network streams and USB cameras share: one FFmpeg input, decoded on one thread."""

import warnings
from collections.abc import Generator
from typing import Any

import av
from av.container import InputContainer

from camd.capture.planes import MAX_SIDE, check_size
from camd.errors import SourceError

# FFmpeg will gladly render a text file as video.
_TEXT_FORMATS = frozenset({"tty", "bin", "xbin", "adf", "idf"})
# The pixel cap stops a huge picture from being allocated before its size can be checked.
_DECODER_OPTIONS = {"threads": "1", "max_pixels": str(MAX_SIDE * MAX_SIDE)}

# From 19, PyAV warns of each option that is meant for another format than the one it found.
warnings.filterwarnings("ignore", "The demuxer did not use these options")


def open_input(
    location: str, options: dict[str, str], timeout: float | None = None, format: str | None = None
) -> InputContainer:
    # Before 19, PyAV refuses a title that is not UTF-8 unless told otherwise. From 19 it cannot be told.
    lenient: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
    # PyAV gives `options` to the decoder too, where a wished-for video_size would override the real one.
    return av.open(
        location, "r", format, _DECODER_OPTIONS, container_options=options, timeout=timeout, **lenient
    )


def video_stream(container: InputContainer) -> av.VideoStream:
    """Choose the stream to decode, and set its decoder up."""
    cover_art = av.stream.Disposition.attached_pic
    streams = [stream for stream in container.streams.video if not stream.disposition & cover_art]
    if not streams or container.format.name in _TEXT_FORMATS:
        raise SourceError("it holds no video, or is truncated before its video begins")
    decoder = streams[0].codec_context
    if decoder is None:
        raise SourceError("there is no decoder for its video, or it is truncated before naming one")
    check_size(decoder.width, decoder.height)
    decoder.thread_count = 1  # each further thread holds pictures of its own and adds a frame of delay
    # Skipping the deblocking filter would save a tenth of the CPU, but it changes the masks of falls.
    decoder.options = dict(_DECODER_OPTIONS)
    return streams[0]


def demux(container: InputContainer) -> Generator[av.Packet]:
    """PyAV's own generator leaks its buffers if it is dropped unfinished. `yield from` closes it."""
    yield from container.demux()


def jpeg_decoder() -> av.VideoCodecContext:
    decoder = av.CodecContext.create("mjpeg", "r")
    decoder.thread_count, decoder.options = 1, dict(_DECODER_OPTIONS)
    return decoder


def decode(packet: av.Packet, decoder: av.VideoCodecContext | None = None) -> list[av.VideoFrame]:
    """The pictures that a packet completes. A damaged packet gives none, and decoding can go on."""
    try:
        pictures = decoder.decode(packet) if decoder else packet.decode()
        return [picture for picture in pictures if isinstance(picture, av.VideoFrame)]
    except av.FFmpegError:
        return []
