"""What Apprise makes of addresses. Nothing here is sent."""

import pytest

from camd.config.loading import load_settings
from camd.errors import SettingsError
from camd.notify import sender
from camd.notify.jobs import Job, Message


@pytest.mark.parametrize(
    ("url", "replies"),
    [
        ("ntfy://home.example:81/anna", "http://home.example:81/anna-reply"),
        (" NTFYS://home.example/anna?priority=low ", "https://home.example/anna-reply"),
        ("ntfy://anna", "https://ntfy.sh/anna-reply"),
        (f"ntfys://home.example/{'a' * 64}", f"https://home.example/{'a' * 58}-reply"),
    ],
)
def test_the_button_publishes_beside_the_topic(url, replies):
    assert sender.carry_out(Job(url)).replies.url == replies


@pytest.mark.parametrize(
    ("url", "name", "value"),
    [
        ("ntfy://home.example/anna", "priority", "max"),
        ("ntfy://home.example/anna?priority=low", "priority", "low"),
        (f"pover://{'u' * 30}@{'t' * 30}", "priority", 2),
        ("gotify://home.example/token", "priority", 10),
        (f"prowl://{'a' * 40}", "priority", 2),
        (f"join://{'a' * 32}/{'b' * 32}", "priority", 2),
        (f"psafers://{'a' * 20}", "priority", 2),
        ("bark://home.example/key", "level", "critical"),
    ],
)
def test_a_fall_has_the_service_s_highest_priority_unless_the_address_says_otherwise(
    monkeypatch, url, name, value
):
    services = []
    monkeypatch.setattr(sender, "_send", lambda options, *_: services.append(sender._service(options)))
    assert sender.carry_out(Job(url, Message("Fall", "Now", "ring"))).error is None
    assert getattr(services[0], name) == value


@pytest.mark.parametrize(
    "url",
    [
        f"discord://{'1' * 24}/{'t' * 64}?template={__file__}",
        f"discord://{'1' * 24}/{'t' * 64}?x=1&TEMP%4cATE={__file__}",
        f"fcm://project/device?keyfile={__file__}",
        f"mailto://me:pass@home.example?pgpprv={__file__}",
        f"vapid://me@home.example?subfile={__file__}",
        "syslog://",
    ],
)
def test_a_form_cannot_name_anything_on_this_machine(url):
    assert "must go in the settings file" in sender.carry_out(Job(url, typed=True)).error


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[[notify]]\nurl = "SECRET"', "notify[1].url: expected an Apprise address"),
        ('[[notify]]\nurl = "ntfy://a/SECRET\\nb"', "notify[1].url: expected an Apprise address"),
        ('[[notify]]\nurl = "ntfy://a/SECRET"\nalerts = ["falls"]', "notify[1].alerts[1]"),
        ('[[notify]]\nurl = "ntfy://a/SECRET"\nafter_s = -1', "notify[1].after_s"),
        ('[[notify]]\nurl = ["ntfy://a/SECRET"]', "notify[1].url: expected text"),
        ("[[notify]]\nurl = ntfy://a/SECRET", "line 2"),
        ('[notify]\nurl = "ntfy://a/SECRET"', "[[notify]]"),
        ('notify = ["ntfy://a/SECRET"]', "expected a table"),
        ('[[notify]]\nname = "Anna"', "url"),
        ('service.heartbeat_url = "file:///SECRET"', "service.heartbeat_url: expected https://"),
    ],
)
def test_a_mistake_is_named_without_the_address(tmp_path, text, words):
    (tmp_path / "camd.toml").write_text(text)
    with pytest.raises(SettingsError) as refusal:
        load_settings(tmp_path / "camd.toml")
    assert words in str(refusal.value) and "SECRET" not in str(refusal.value)
