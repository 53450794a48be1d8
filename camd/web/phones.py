"""The guide's last step: who is told, and how. No address leaves, but for a phone's topic."""

from collections.abc import Callable
from http import HTTPStatus
from typing import Any, Literal

import msgspec

from camd.config.daemon import broker_address
from camd.config.notify import MAX_CONTACTS, AlertType, Contact
from camd.config.notify_rules import MAX_CONTACT_NAME, is_phone_number
from camd.config.settings import Settings
from camd.config.toml_text import parse_toml
from camd.notify.open_cases import contact_ids
from camd.service.controls import Controls
from camd.web.editor import Editor
from camd.web.exchange import Route, as_json, body
from camd.web.pairing import invitation_to, new_address, own_server
from camd.web.refusal import Refusal
from camd.web.rewriting import Edit, rewritten


class NewContact(msgspec.Struct, forbid_unknown_fields=True):
    name: str
    address: str = ""
    """For pairing, the ntfy server. Otherwise an Apprise address."""


class Change(msgspec.Struct, forbid_unknown_fields=True):
    id: str
    name: str | None = None
    alerts: list[AlertType] | None = None
    after_s: int | None = None
    picture: bool | Literal["silhouette"] | None = None


class Phones:
    def __init__(self, controls: Controls, editor: Editor) -> None:
        self._controls, self._editor = controls, editor

    def routes(self) -> list[Route]:
        return [
            ("GET", "contacts/server", lambda: as_json(own_server(self._addresses()))),
            ("POST", "contacts/pair", self._pair),
            ("POST", "contacts/invitation", self._invitation),
            ("POST", "contacts/add", lambda: self._add(*msgspec.structs.astuple(body(NewContact)))),
            ("POST", "contacts/change", self._change),
            ("POST", "contacts/remove", lambda: self._edit_one(body(str), None)),
            ("POST", "contacts/rang", self._controls.confirm_test),
            ("POST", "resident-phone", self._set_number),
            ("POST", "broker", self._set_broker),
            (
                "POST",
                "heartbeat",
                lambda: self._editor.set({"service.heartbeat_url": body(str).strip() or None}),
            ),
        ]

    def _pair(self) -> bytes:
        new = body(NewContact)
        self._add(new.name, address := new_address(new.address, self._addresses()))
        ids = {it.url: key for key, it in contact_ids(self._controls.settings.notify).items()}
        return self._invite(ids.get(address))

    def _invitation(self) -> bytes:
        return self._invite(body(str))

    def _invite(self, contact_id: str | None) -> bytes:
        contact = contact_ids(self._controls.settings.notify).get(contact_id or "")
        if not (contact and (invitation := invitation_to(contact.url))):
            raise Refusal(HTTPStatus.NOT_FOUND, "That contact has no invitation. They may have been removed.")
        return as_json(invitation._asdict() | {"id": contact_id})

    def _addresses(self) -> list[str]:
        return [contact.url for contact in self._controls.settings.notify]

    def _set_number(self) -> None:
        if (number := " ".join(body(str).split())) and not is_phone_number(number):
            raise Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, "Write only the number, such as +44 20 7946 0123.")
        self._editor.set({"home.phone": number or None})

    def _add(self, name: str, address: str) -> None:
        name = _checked_name(name)
        if len(self._addresses()) >= MAX_CONTACTS:
            raise Refusal(HTTPStatus.CONFLICT, f"There can be {MAX_CONTACTS} contacts. Remove one first.")
        if error := self._controls.read_address(address, typed=True).error:
            raise Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, f"This cannot be used: {error}.")
        added = {"name": name or None, "url": address.strip()}
        self._edit(lambda ids: Edit({index: {} for index in range(len(ids))}, [added]))

    def _change(self) -> None:
        changes = {key: it for key, it in msgspec.structs.asdict(body(Change)).items() if it is not None}
        if "name" in changes:
            changes["name"] = _checked_name(changes["name"])
        self._edit_one(changes.pop("id"), changes)

    def _edit_one(self, contact_id: str, changes: dict[str, Any] | None) -> None:
        """With None, it is removed."""

        def plan(ids: list[str]) -> Edit:
            if contact_id not in ids:
                raise Refusal(HTTPStatus.NOT_FOUND, "That contact is no longer in the settings file.")
            kept = {index: changes if key == contact_id else {} for index, key in enumerate(ids)}
            return Edit({index: it for index, it in kept.items() if it is not None}, [])

        self._edit(plan)

    def _edit(self, plan: Callable[[list[str]], Edit]) -> None:
        written: list[dict[str, Any]] = []

        def rewrite(text: str, old: Settings) -> str:
            text = rewritten(text, {"notify": plan(list(contact_ids(old.notify)))})
            written.extend(parse_toml(text).get("notify", ()))
            return text

        def verify(new: Settings) -> None:
            if new.notify != msgspec.convert(written, tuple[Contact, ...]):
                raise Refusal(HTTPStatus.CONFLICT, "The contacts come from --set. Move them into the file.")

        self._editor.change(rewrite, verify)

    def _set_broker(self) -> None:
        """The old broker's secrets must never be shown to the new one, so their files are dropped."""
        if url := body(str).strip():
            try:
                address = broker_address(url)
            except ValueError as error:
                raise Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, f"This cannot be used: {error}") from None
            if address.user and address.password is None:
                raise Refusal(
                    HTTPStatus.UNPROCESSABLE_ENTITY, "Give the password too: mqtt://USER:PASSWORD@HOST."
                )
        files = dict.fromkeys(f"mqtt.{name}_file" for name in ("password", "ca", "cert", "key"))
        self._editor.set({"mqtt.url": url or None} | files)


def _checked_name(name: str) -> str:
    if len(name := name.strip()) > MAX_CONTACT_NAME:
        raise Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, f"A name can have {MAX_CONTACT_NAME} characters.")
    return name
