"""The ways by which an alert can reach a person, and how each is doing. No address is in them."""

from __future__ import annotations

import msgspec

from camd.config.notify import AlertType
from camd.publish.link import Verdict
from camd.service.daemon import Daemon


class ContactRoute(msgspec.Struct):
    id: str
    name: str
    label: str
    alerts: tuple[AlertType, ...]
    after_s: float
    picture: bool
    waiting: int
    error: str | None
    button_error: str | None
    test: str | None
    has_rung: bool


class Routes(msgspec.Struct):
    contacts: list[ContactRoute]
    broker_has_listener: bool
    broker_test: Verdict | None
    has_heartbeat: bool
    heartbeat_error: str | None


def routes_of(daemon: Daemon) -> Routes:
    contacts = [
        ContactRoute(
            key,
            contact.name,
            alerts=contact.alerts,
            after_s=contact.after_s,
            picture=contact.picture,
            **standing._asdict(),
        )
        for (key, standing), contact in zip(
            daemon.dispatcher.standings().items(), daemon.settings.notify, strict=True
        )
    ]
    publisher, has_heartbeat = daemon.publisher, daemon.settings.service.heartbeat_url is not None
    return Routes(
        contacts, publisher.has_listener, publisher.test_verdict, has_heartbeat, daemon.heartbeat.error
    )
