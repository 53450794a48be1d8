"""The ways by which an alert can reach a person, and how each is doing. No address is in them."""

from typing import Literal

import msgspec

from camd.config.daemon import broker_address
from camd.config.notify import NTFY_ADDRESS
from camd.events import AlertType
from camd.publish.tickets import Verdict
from camd.service.daemon import Daemon


class ContactRoute(msgspec.Struct):
    id: str
    name: str
    label: str
    alerts: tuple[AlertType, ...]
    after_s: float
    picture: bool | Literal["silhouette"]
    waiting: int
    error: str | None
    button_error: str | None
    warning: str | None
    test: str | None
    has_rung: bool
    hears_falls: bool
    is_first: bool
    is_paired: bool
    """An ntfy topic, to which a phone can be invited."""


class Routes(msgspec.Struct):
    contacts: list[ContactRoute]
    broker: str | None
    """Its host and port, if the settings name one."""
    broker_has_listener: bool
    broker_test: Verdict | None
    has_heartbeat: bool
    heartbeat_error: str | None
    phone: str | None
    """The resident's number."""


def routes_of(daemon: Daemon) -> Routes:
    contacts = [
        ContactRoute(
            key,
            contact.name,
            alerts=contact.alerts,
            after_s=contact.after_s,
            picture=contact.picture,
            is_paired=bool(NTFY_ADDRESS.fullmatch(contact.url.strip())),
            **standing._asdict(),
        )
        for (key, standing), contact in zip(
            daemon.dispatcher.standings().items(), daemon.settings.notify, strict=True
        )
    ]
    settings, publisher = daemon.settings, daemon.camera.outputs.publisher
    return Routes(
        contacts,
        str(broker_address(settings.mqtt.url)) if settings.mqtt.is_named else None,
        publisher.has_listener,
        publisher.test_verdict,
        settings.service.heartbeat_url is not None,
        daemon.heartbeat.error,
        settings.home.phone,
    )
