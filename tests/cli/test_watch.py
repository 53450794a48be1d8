import signal

from camd.events import EventStamper


def test_watch_prints_events_readably_and_survives_junk(stopped_broker, commands):
    broker, port = stopped_broker, stopped_broker.start_with_websockets()
    watch = commands.start("watch", "--camera", "porch", settings={"mqtt.url": f"ws://127.0.0.1:{port}/mqtt"})
    watch.wait_for_output("Watching camd/porch/#")
    stamp = EventStamper("porch", "run").stamp
    broker.publish("camd/shed/status", b"online")
    broker.publish("camd/porch/track", stamp("track", "update", 1, 0, track=7).to_json())
    for junk in (b"\xff\x1b[2J", b"[1]", b'{"type": 5}'):
        broker.publish("camd/porch/alert/fall", junk)
    alert = stamp("trespass", "confirmed", 12.48, 0, track=7, zone="lawn\x1b[2J")
    broker.publish("camd/porch/alert/trespass", alert.to_json())
    watch.wait_for_output("TRESPASS confirmed, track 7, zone lawn\\x1b[2J, at 12.5 s")
    watch.process.send_signal(signal.SIGINT)
    assert watch.exit_status() == 130
    assert not [text for text in ("\x1b", "update", "shed", "Traceback") if text in watch.output]


def test_watch_says_when_there_is_no_broker(stopped_broker, commands):
    watch = commands.start("watch", settings={"mqtt.url": stopped_broker.url})
    assert watch.exit_status() == 1
    assert f"cannot reach the broker at 127.0.0.1:{stopped_broker.port}" in watch.output
