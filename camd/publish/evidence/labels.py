"""The event's id inside its JPEG, where it survives any broker, bridge or file."""

_START, _JFIF, _COMMENT = b"\xff\xd8", b"\xff\xe0", b"\xff\xfe"


def with_event_id(jpeg: bytes, event_id: str) -> bytes:
    text = f"camd-event:{event_id};".encode()
    at = len(_START)
    if jpeg.startswith(_JFIF, at):  # That segment must stay the first.
        at += len(_JFIF) + int.from_bytes(jpeg[4:6], "big")
    return b"".join((jpeg[:at], _COMMENT, (len(text) + 2).to_bytes(2, "big"), text, jpeg[at:]))
