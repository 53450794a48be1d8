"""Samples the home's daemon from outside, watches its page, and answers the phone."""

import os
import time
from contextlib import suppress
from typing import NamedTuple

from camd.memory.resident import peak_resident_mib, private_mib
from camd.service.models import CLASSIFIER
from tests.support.children import model_children
from tests.support.ntfy import buttons, press

TOPIC = "soak"


class Sample(NamedTuple):
    at: float
    metrics: dict
    holdings: dict
    classifier_mib: float

    def of(self, room, name):
        return self.metrics[f'{name}{{camera="{room}"}}']


def read_metrics(site):
    lines = site.ask("/metrics").body.decode().splitlines()
    pairs = (line.removeprefix("camd_").split() for line in lines if not line.startswith("#"))
    return {name: float(value) for name, value in pairs}


def take_sample(site):
    pid, classifier_mib = site.daemon.process.pid, 0
    holdings = {
        "mib": private_mib(pid),  # Idle libraries may be paged out, which would hide a leak.
        "fds": len(os.listdir(f"/proc/{pid}/fd")),
        "threads": len(os.listdir(f"/proc/{pid}/task")),
    }
    for child in model_children(site.daemon, CLASSIFIER):
        with suppress(OSError):  # It has just been killed.
            classifier_mib = peak_resident_mib(child)
    metrics = read_metrics(site)
    return Sample(time.time(), metrics, holdings, classifier_mib)


def watch(site, ntfy, is_over):
    samples, answered = [], set()
    while not is_over():
        samples.append(take_sample(site))
        site.ask("/api/live")
        # Unanswered, a fall that an outage cut short would stay open, and swallow the next.
        for message in ntfy.messages(TOPIC):
            if "I'm on it" in buttons(message) and message["id"] not in answered:
                answered.add(message["id"])
                press(message)
        time.sleep(1)
    return samples
