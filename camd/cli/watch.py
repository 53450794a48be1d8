"""`camd watch`: subscribe, and print what arrives."""

import argparse
import json
import sys
import time

from camd.cli.installed import Unreadable, choose_settings
from camd.config.settings import Settings
from camd.printable import printable
from camd.publish.readable import describe_message
from camd.publish.subscriber import MqttMessage, Subscriber
from camd.publish.topics import HOMES, Topics, topic_level


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--camera", metavar="NAME", help="only this camera (default: all under mqtt.prefix)")
    parser.add_argument(
        "--all", action="store_true", help="also show track updates, statistics and boards' reports"
    )


def run(arguments: argparse.Namespace, settings: Settings) -> int:
    try:
        settings, origin = choose_settings(arguments, settings)
    except Unreadable as error:  # Anyone may listen to a broker on this machine.
        _say(error.for_terminal())
        origin = "the defaults"
    _say(f"Settings from {origin}.")
    topic = f"{settings.mqtt.prefix}/{topic_level(arguments.camera) if arguments.camera else '+'}/#"
    names = [arguments.camera] if arguments.camera else [it.camera.name for it in settings.cameras]
    known = [Topics(settings.mqtt.prefix, name) for name in names]
    with Subscriber(settings.mqtt, topic, [it for one in known for it in one.published()]) as subscriber:
        if not subscriber.limits.wildcards:
            _say("This broker has no wildcards, so --camera picks one camera.")
            topic = ", ".join(f"{one.base}/" for one in known)
        _say(f"Watching {topic} at {subscriber.broker}. Ctrl-C stops.")
        online = True
        while True:
            message = subscriber.receive(timeout=0.5)
            if message and (arguments.all or not is_routine(message)):
                print_message(message)
            if online != subscriber.online:
                online = not online
                _say("The broker is back." if online else "Lost the broker; trying again.")


def _say(text: str) -> None:
    """Standard output holds messages alone, for programs."""
    print(printable(text), file=sys.stderr)


def print_message(message: MqttMessage) -> None:
    text = describe_message(message.topic, message.payload)
    print(f"{time.strftime('%H:%M:%S')}  {printable(message.topic):<26}  {text}", flush=True)


def is_routine(message: MqttMessage) -> bool:
    is_chatter = message.topic.endswith("/stats") or message.topic.startswith(f"{HOMES}/")
    return is_chatter or event_state(message) == "update"


def event_state(message: MqttMessage) -> object:
    try:
        return json.loads(message.payload)["state"]
    except (ValueError, TypeError, KeyError, RecursionError):
        return None
