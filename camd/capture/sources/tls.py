"""TLS as cameras speak it. Most sign their own certificate, so it is checked only against a `ca_file`."""

from typing import TYPE_CHECKING

from camd.config.credentials import credential_path
from camd.errors import SourceError

if TYPE_CHECKING:
    import ssl


def ffmpeg_options(ca_file: str | None) -> dict[str, str]:
    # From version 9, FFmpeg verifies unless told not to.
    return {"tls_verify": "1", "ca_file": str(credential_path(ca_file))} if ca_file else {"tls_verify": "0"}


def context(ca_file: str | None) -> "ssl.SSLContext":
    import ssl  # 4 MiB, which an RTSP camera does without

    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    tls.set_ciphers("DEFAULT")  # Python's own choice leaves out the key exchange of older cameras.
    if not ca_file:
        tls.check_hostname, tls.verify_mode = False, ssl.CERT_NONE
        return tls
    try:
        tls.load_verify_locations(credential_path(ca_file))
    except OSError:
        raise SourceError("camera.ca_file cannot be read as PEM certificates") from None
    return tls
