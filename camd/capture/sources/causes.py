"""Words for the ways in which a network camera fails."""

import errno
import socket
from http import HTTPStatus

from camd.capture.login import LoginRefusedError
from camd.errors import SourceError

CLOSED = "the camera closed the connection"
NOT_VIDEO = "the answer is not a video stream"
NOT_VOUCHED = "camera.ca_file does not vouch for its certificate"
UNKNOWN_NAME = "this name is not known on the network; try the camera's IP address"
NETWORK_CAUSES: dict[int | None, str] = {
    errno.EIO: CLOSED,
    errno.ECONNRESET: CLOSED,
    errno.EPIPE: CLOSED,
    errno.ECONNREFUSED: "the connection was refused; check the address and the port",
    errno.EHOSTUNREACH: "nothing answers at this address; is the camera switched on?",
    errno.ENETUNREACH: "this address is on a network that camd cannot reach",
    socket.EAI_NONAME: UNKNOWN_NAME,
    socket.EAI_AGAIN: UNKNOWN_NAME,
}


def error_for(status: int) -> SourceError:
    """HTTP and RTSP share these."""
    if status == HTTPStatus.UNAUTHORIZED:
        return LoginRefusedError("the user name or password is wrong or missing (401)")
    if status == HTTPStatus.FORBIDDEN:
        return LoginRefusedError("this user may not see the stream, or is locked out (403)")
    if status == HTTPStatus.NOT_FOUND:
        return SourceError("there is no stream at this path (404)")
    return SourceError(f"the camera answers with error {status}")
