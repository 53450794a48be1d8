"""What Apprise makes of addresses. Nothing leaves this machine."""

import json
from urllib.parse import parse_qsl

import pytest
from apprise.plugins.pushover import NotifyPushover
from apprise.plugins.telegram import NotifyTelegram
from msgspec.structs import replace

from camd.config.loading import load_settings
from camd.config.notify import Contact
from camd.errors import SettingsError
from camd.notify import sender
from camd.notify.clock import Clock
from camd.notify.jobs import Job, Message
from camd.notify.routes import Routes
from camd.runtime.store import Store
from tests.support.service import web_service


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
        ('[[notify]]\nurl = "ntfy://a/SECRET"\npicture = "yes"', 'true or false or one of "silhouette"'),
        ('home.phone = "tel:SECRET"', "home.phone: expected a telephone number"),
        ('service.heartbeat_url = "file:///SECRET"', "service.heartbeat_url: expected https://"),
    ],
)
def test_a_mistake_is_named_without_the_address(tmp_path, text, words):
    (tmp_path / "camd.toml").write_text(text)
    with pytest.raises(SettingsError) as refusal:
        load_settings(tmp_path / "camd.toml")
    assert words in str(refusal.value) and "SECRET" not in str(refusal.value)


FALL = Message("Possible fall", "Now", "ring", tag="kitchen1")
PUSHOVER, TELEGRAM = f"pover://{'u' * 30}@{'t' * 30}", f"tgram://123456789:{'a' * 35}"


@pytest.mark.parametrize(
    ("url", "place"),
    [
        ("ntfy://anna", ("ntfy.sh", 443)),
        ("mailtos://me:pass@gmail.com", ("smtp.gmail.com", 587)),
        (PUSHOVER, ("api.pushover.net", 443)),
        (TELEGRAM, ("api.telegram.org", 443)),
        ("gotify://home.example:81/token", ("home.example", 81)),
        ("jsons://home.example/hook", ("home.example", 443)),
        ("rsyslog://home.example", None),
    ],
)
def test_the_server_to_check_is_the_one_that_messages_go_to(monkeypatch, url, place):
    monkeypatch.setenv("no_proxy", "*")
    server = sender.carry_out(Job(url)).server
    assert (server and (server.host, server.port)) == place


def test_a_dead_mailbox_neither_fails_the_message_nor_repeats_it_to_the_others(mail, monkeypatch):
    monkeypatch.setattr(sender, "RECIPIENT_PAUSES_S", (0, 0))
    result = sender.carry_out(Job(f"{mail.address},dead@home.example,carl@home.example", FALL))
    assert result.error is None and result.warning.startswith("1 of its 3 recipients missed")
    assert sorted(it["To"] for it in mail.mails()) == ["ben@home.example", "carl@home.example"]
    assert sender.carry_out(Job(mail.address.replace("ben@", "dead@"), FALL)).error


def test_a_missing_picture_is_owned_up_to_and_a_missing_clip_is_not_sent(ntfy):
    for words in ("There is no picture.", ""):
        assert sender.carry_out(Job(ntfy.address("anna"), replace(FALL, without_file=words))).error is None
    assert [it["message"] for it in ntfy.messages("anna")] == ["There is no picture."]


def test_pushover_rings_again_and_again_until_the_alert_is_answered(monkeypatch):
    posts = []
    with web_service(
        lambda path, body: posts.append((path, dict(parse_qsl(body)))) or (200, "{}")
    ) as service:
        monkeypatch.setattr(NotifyPushover, "notify_url", f"http://{service}/1/messages.json")
        for message in (FALL, replace(FALL, urgency="normal"), replace(FALL, tag=None)):
            assert sender.carry_out(Job(PUSHOVER, message)).error is None
    (_, ring), cancel, (_, answered), (_, test) = posts
    assert (ring["priority"], ring["retry"], ring["expire"], ring["tags"]) == ("2", "30", "1500", "kitchen1")
    assert cancel == ("/1/receipts/cancel_by_tag/kitchen1.json", {"token": "t" * 30})
    assert "retry" not in answered and test["expire"] == "120"


def test_a_telegram_chat_is_remembered_after_telegram_has_forgotten_it(monkeypatch, tmp_path):
    updates, chats = [], []

    def answer(path, body):
        chats.extend([json.loads(body)["chat_id"]] if path.endswith("sendMessage") else [])
        return 200, json.dumps({"ok": True, "result": updates})

    def start():
        routes = Routes(store, Clock(), None)
        routes.set_contacts({"anna": Contact(TELEGRAM)})
        return routes

    with web_service(answer) as service:
        monkeypatch.setattr(NotifyTelegram, "notify_url", f"http://{service}/bot")
        store = Store(tmp_path)
        assert "write to it once" in sender.carry_out(start().job_for("anna")).error
        updates.append({"message": {"from": {"id": 4711}}})
        start().learn("anna", sender.carry_out(start().job_for("anna")))
        updates.clear()
        assert sender.carry_out(replace(start().job_for("anna"), message=FALL)).error is None
    assert chats == [4711]
