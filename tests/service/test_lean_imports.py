import subprocess
import sys

from camd.publish.names import digest

START = """
import sys
from camd.service import lean_imports
lean_imports.import_hashes_without_openssl()
lean_imports.import_paho_without_tls()
"""


def run(script):
    return subprocess.run(
        [sys.executable, "-c", START + script], stdout=subprocess.PIPE, text=True, check=True
    )


def test_a_daemon_on_a_plain_broker_loads_no_openssl_and_keeps_its_names(broker, tmp_path):
    script = f"""
import camd, camd.capture.sources.network, camd.service.controls
from camd.publish.names import digest
from camd.service.daemon import Daemon
settings = ["camera.source=demo:crowd:0", "mqtt.url={broker.url}", "service.state_dir={tmp_path}"]
daemon = Daemon(camd.load_settings(overrides=settings))
daemon.heartbeat.beat = lambda _: daemon.camera.outputs.publisher.online and daemon.stop()
daemon.run()
print(digest("porch"), *sys.modules)
"""
    name, *modules = run(script).stdout.split()
    assert name == digest("porch")
    assert not {"_ssl", "_hashlib", "http.client"} & set(modules)


def test_the_command_loads_no_compressors_and_no_spelling_help(tmp_path):
    script = f"""
from camd.cli.main import main
from camd.service.daemon import Daemon
Daemon.run = lambda _: print(*sys.modules)
main(["run", "--set=camera.source=demo:", "--set=service.state_dir={tmp_path}"])
"""
    modules = set(run(script).stdout.split())
    assert "camd.pipeline" in modules and not modules & {"shutil", "difflib"}


def test_paho_gets_the_real_modules_once_it_needs_them():
    script = """
from paho.mqtt import client
assert not isinstance(BlockingIOError(), client.ssl.SSLWantReadError) and "ssl" not in sys.modules
client.Client(client.CallbackAPIVersion.VERSION2).tls_set()
import ssl, urllib.request
assert client.ssl.SSLWantReadError is ssl.SSLWantReadError
assert client.urllib.request is sys.modules["urllib.request"]
print("real")
"""
    assert run(script).stdout == "real\n"
