"""Contacts for a running daemon, and what it says of them."""

import json


def write_contacts(folder, *contacts, more=""):
    tables = ["[[notify]]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in it.items()) for it in contacts]
    (folder / "camd.toml").write_text(more + "".join(tables), encoding="utf-8")
    return folder / "camd.toml"


def open_falls(daemon):
    return [alert.incident for alert in daemon.controls.status().state["open_alerts"]]


def contact(daemon, index=0):
    return daemon.controls.status().routes.contacts[index]
