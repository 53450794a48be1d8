import codecs
import subprocess

import pytest

from camd.config.daemon import MqttSettings, broker_address
from camd.config.loading import load_settings
from camd.errors import SettingsError
from camd.publish.client import Broker
from tests.support.keys import make_keys
from tests.support.publishing import turn_until

PASSWORD = "p#@/s:?%23"


def outcome(publisher_for, url, **mqtt):
    """None once connected, or the error."""
    with publisher_for(url, **mqtt) as publisher:
        turn_until(publisher, lambda: publisher.online or publisher.error)
        return publisher.error


def test_passwords_work_from_the_address_a_file_or_a_credential(
    stopped_broker, publisher_for, tmp_path, monkeypatch, caplog
):
    users, secret = tmp_path / "users", tmp_path / "mqtt-password"
    subprocess.run(["mosquitto_passwd", "-b", "-c", users, "me", PASSWORD], check=True)
    secret.write_bytes(codecs.BOM_UTF8 + PASSWORD.encode() + b"\r\n")
    stopped_broker.start(access=f"user root\npassword_file {users}")  # As root it would change user.

    def log_in(login, **mqtt):
        return outcome(publisher_for, stopped_broker.url.replace("//", f"//{login}@"), **mqtt)

    assert log_in("me:p#@/s:?%2523") is None
    assert log_in("me:p%23%40%2Fs%3A%3F%2523") is None
    assert log_in("me", password_file=str(secret)) is None
    assert "password is wrong" in log_in("me:hunter2")
    assert "password is wrong or missing" in log_in("me")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    assert log_in("me") is None
    assert "hunter2" not in caplog.text and "p#" not in caplog.text


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    return make_keys(tmp_path_factory.mktemp("keys"))


def test_tls_checks_both_ends(stopped_broker, publisher_for, keys):
    stopped_broker.start(
        access=f"cafile {keys}/ca.crt\ncertfile {keys}/broker.crt\nkeyfile {keys}/broker.key\n"
        "require_certificate true\nuse_identity_as_username true\nuser root"
    )
    url = stopped_broker.url.replace("mqtt:", "mqtts:")
    trust = {"ca_file": f"{keys}/ca.crt"}
    own = {"cert_file": f"{keys}/camera.crt", "key_file": f"{keys}/camera.key"}
    assert outcome(publisher_for, url, **trust, **own) is None
    assert "is not trusted" in outcome(publisher_for, url, **own)
    assert "mismatch" in outcome(publisher_for, url.replace("127.0.0.1", "localhost"), **trust, **own)
    assert "client certificate" in outcome(publisher_for, url, **trust)
    assert "needs mqtts://" in outcome(publisher_for, stopped_broker.url)


def test_unusable_secrets_name_their_setting(keys):
    for files, words in [
        ({"ca_file": "absent"}, "mqtt.ca_file: cannot be read: No such file"),
        ({"ca_file": f"{keys}/ca.key"}, "mqtt.ca_file: expected a certificate"),
        ({"cert_file": f"{keys}/camera.crt", "key_file": f"{keys}/ca.key"}, "key to match"),
        ({"password_file": "hunter2"}, "^mqtt.password_file: cannot be read: No such file or directory.$"),
        ({"password_file": f"{keys}/ca.crt"}, "on one line"),
    ]:
        with pytest.raises(SettingsError, match=words):
            Broker(MqttSettings("mqtts://me@127.0.0.1", **files))


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("mqtt.ca_file=a", "mqtts://"),
        ("mqtt.password_file=a", "needs a user"),
        ("mqtt.url=me:hunter2@host", "expected mqtt://"),
    ],
)
def test_a_secret_that_would_go_unused_is_a_mistake(setting, words):
    with pytest.raises(SettingsError, match=words) as caught:
        load_settings(overrides=[setting])
    assert "hunter2" not in str(caught.value)


def test_tls_has_its_own_port():
    assert tuple(broker_address("MQTTS://host")) == ("host", 8883, None, None, True, None)
