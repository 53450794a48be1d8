"""`camd run` with three RTSP cameras and the classifier, while cameras, broker and classifier fail in turn"""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from camd.classifier import model
from camd.memory.resident import peak_resident_mib
from tests.soak.audience import audience, phone
from tests.soak.home_faults import Faults
from tests.soak.home_findings import judge_cameras, judge_classifier, judge_daemon, judge_falls
from tests.soak.home_videos import CLIPS, write_video
from tests.soak.home_watch import TOPIC, watch
from tests.support.commands import Commands
from tests.support.daemon import SMALL
from tests.support.page import Site
from tests.support.rtsp import RtspServer

SPARE_VIDEO_SECONDS = 240
SETTINGS = dict.fromkeys(SMALL) | {
    "home.name": "soak",
    "classifier.enabled": "true",
    "evidence.clips": "true",
    "alerts.armed": "false",
    "alerts.inactivity.still_s": 90,
    "alerts.inactivity.vanished_s": 90,
    "camera.offline_alert_s": 5,  # well within an outage
}


def run(folder, arguments):
    if not all(clip.exists() for clip in CLIPS.values()):
        yield True, "skipped: there is no footage at ../shared/rooms"
        return
    if not model.find():
        yield True, "skipped: the classifier is not installed (`make classifier`)"
        return
    length = arguments.home_seconds + SPARE_VIDEO_SECONDS
    videos = {room: write_video(room, folder, length) for room in CLIPS}
    with audience(folder) as heard, phone(folder) as ntfy, ExitStack() as stack:
        cameras = {room: stack.enter_context(RtspServer(video)) for room, video in videos.items()}
        commands = stack.enter_context(Commands(folder, show_logs=False))
        site = Site(commands, heard.broker, folder, settings_text(cameras, ntfy), SETTINGS)
        site.launch().wait_for_output("the set-up page is at")
        with ThreadPoolExecutor() as pool:
            inflicting = pool.submit(Faults(site, heard, cameras).inflict, arguments.home_seconds)
            samples = watch(site, ntfy, inflicting.done)
        faults = inflicting.result()
        time.sleep(10)  # for the subscriber and the phone to catch up
        alerts, told = [alert for alert, _ in list(heard.alerts.values())], ntfy.messages(TOPIC)
        peak_mib = peak_resident_mib(site.daemon.process.pid)
    yield from judge_falls(alerts, told, samples, faults)
    yield from judge_cameras(alerts, samples, faults)
    yield from judge_classifier(alerts, samples, faults)
    yield from judge_daemon(samples, faults, peak_mib)


def settings_text(cameras, ntfy):
    tables = [f'camera = {{name = "{room}", source = "{it.url}"}}\n' for room, it in cameras.items()]
    return "[[room]]\n".join(tables) + f'[[notify]]\nurl = "{ntfy.address(TOPIC)}"\npicture = true\n'
