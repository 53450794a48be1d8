"""Holds what the home's daemon did to its targets."""

from collections import Counter
from statistics import median_low

from camd.memory.budget import MIB
from camd.memory.children import CLASSIFIER_MIB
from tests.soak.audience import unix_time
from tests.soak.home_videos import CLIPS, DOWN_UNTIL_SECOND, FALL_ROOM, FPS, PLAY_SECONDS

MIN_FRAME_SHARE = 0.8
MAX_GROWTH = {"mib": 1, "fds": 0, "threads": 0}


def first_confirmations(alerts, kind):
    firsts = {}
    for alert in alerts:
        if (alert["type"], alert["state"]) == (kind, "confirmed"):
            firsts.setdefault(alert["incident"], alert | {"at": unix_time(alert["time"])})
    return list(firsts.values())


def whole_plays(samples, faults):
    """When each began."""
    outages = [it for it in faults if it.target == FALL_ROOM]
    starts = [(next(it.at for it in samples if it.of(FALL_ROOM, "camera_online")), 0)]
    starts += [(it.ended, it.resumed_second) for it in outages]
    for (start, second), end in zip(starts, [it.began for it in outages] + [samples[-1].at], strict=True):
        play = start + -second % PLAY_SECONDS
        while play + DOWN_UNTIL_SECOND <= end:
            yield play
            play += PLAY_SECONDS


def judge_falls(alerts, told, samples, faults):
    falls, plays = first_confirmations(alerts, "fall"), list(whole_plays(samples, faults))
    true = [it["at"] for it in falls if it["camera"] == FALL_ROOM]
    rings = [
        it["time"]
        for it in told
        if it["title"].startswith(f"Possible fall in the {FALL_ROOM}")
        and "Nobody has answered" not in it["message"]
    ]
    for what, times in (("alerted over MQTT", true), ("rung on the phone", rings)):
        counts = [sum(start < it < start + DOWN_UNTIL_SECOND for it in times) for start in plays]
        found = f"{counts.count(1)} of {len(plays)} falls with a whole picture were {what}, once each"
        yield set(counts) == {1}, f"{found}; {len(times)} in all"
    false = [it["camera"] for it in falls if it["camera"] != FALL_ROOM]
    yield not false, f"{len(false)} false falls in the other rooms {false or ''}"
    idle = first_confirmations(alerts, "inactivity")
    yield not idle, f"{len(idle)} inactivity alerts, with one room empty and life in the others"
    clips = sum("attachment" in it for it in told if it["title"].startswith(f"Clip from the {FALL_ROOM}"))
    yield clips >= len(plays), f"{clips} clips reached the phone"


def judge_cameras(alerts, samples, faults):
    outages, shares = [it for it in faults if it.target in CLIPS], []
    for fault in outages:
        first = next(it for it in reversed(samples) if it.at <= fault.began)
        last = next((it for it in samples if it.at >= fault.ended), samples[-1])
        for room in CLIPS.keys() - {fault.target}:
            frames = last.of(room, "frames_total") - first.of(room, "frames_total")
            shares.append(frames / FPS / (last.at - first.at))
    found = f"while a camera was out, each other kept {min(shares):.0%} of its frames or more"
    yield min(shares) >= MIN_FRAME_SHARE, f"{found} (target {MIN_FRAME_SHARE:.0%})"
    lost = Counter(it["camera"] for it in first_confirmations(alerts, "camera"))
    yield lost == Counter(it.target for it in outages), f"one camera alert for each outage: {dict(lost)}"


def judge_classifier(alerts, samples, faults):
    """`classifier_looks` counts questions. Only evidence shows an answer."""
    kills = [it.began for it in faults if it.target == "classifier"]
    falls = first_confirmations(alerts, "fall")
    seen = [it["at"] for it in falls if "seen-lying" in it["evidence"]]
    lives = zip(kills, [*kills[1:], samples[-1].at], strict=True)
    counts = [sum(start < it < end for it in seen) for start, end in lives]
    looks = sum(samples[-1].of(room, "classifier_looks_total") for room in CLIPS)
    found = f"in {looks:.0f} looks the classifier saw {len(seen)} of {len(falls)} falls lying"
    yield all(counts), f"{found}; after each kill, {counts}"
    failures = samples[-1].metrics["classifier_failures_total"]
    yield failures == len(kills), f"it failed {failures:.0f} times for {len(kills)} kills"
    peak = max(it.classifier_mib for it in samples)
    yield 0 < peak <= CLASSIFIER_MIB, f"its peak resident memory is {peak:.1f} MiB of {CLASSIFIER_MIB}"


def judge_daemon(samples, faults, peak_mib):
    failed = [it.target for it in faults if not it.recovered]
    yield not failed, f"recovered from {len(faults) - len(failed)} of {len(faults)} faults {failed or ''}"
    limit = samples[-1].metrics["memory_limit_bytes"] / MIB
    yield peak_mib <= limit, f"the daemon's peak resident memory is {peak_mib:.1f} MiB of {limit:.0f}"
    # An outage closes connections, so only the times between faults can be compared.
    calm = [it for it in samples if not any(fault.began <= it.at <= fault.ended for fault in faults)]
    third = len(calm) // 3  # The first is warm-up.
    for name, allowed in MAX_GROWTH.items():
        # Medians, since a sample may catch a message being sent or a clip being written.
        middle, last = (
            median_low(it.holdings[name] for it in part) for part in (calm[third:-third], calm[-third:])
        )
        label = "private MiB" if name == "mib" else name
        yield last <= middle + allowed, f"{label}: {middle:.4g} in the middle third, {last:.4g} in the last"
    failures = samples[-1].metrics["thread_failures_total"]
    yield not failures, f"{failures:.0f} thread failures"
