"""How the page says no."""

from http import HTTPStatus

from camd.errors import CamdError


class Refusal(CamdError):
    def __init__(self, status: HTTPStatus, message: str, **details: object) -> None:
        super().__init__(message)
        self.status = status
        self.details = details
