"""Health in Prometheus's text format."""

from collections.abc import Collection

from camd.memory.budget import MIB
from camd.service.controls import Status

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


def metrics_text(statuses: dict[str, Status], shared: Collection[str], viewers: int, pictures: int) -> str:
    """`shared` names the counters of the whole daemon. Others say whose they are, if there are several."""
    first = next(iter(statuses.values()))
    whole = {
        "failing_threads": len(first.state["failing"]),
        "waiting_notifications": sum(contact.waiting for contact in first.routes.contacts),
        "memory_bytes": round(first.stats.memory.used_mib * MIB),
        "memory_limit_bytes": first.stats.memory.allowed_mib * MIB,
        "uptime_seconds": first.stats.uptime_seconds,
        "web_viewers": viewers,
        "web_pictures_total": pictures,
    } | {f"{name}_total": count for name, count in first.stats.counters.items() if name in shared}
    samples = {name: [_sample(name, value)] for name, value in whole.items()}
    samples["zone_people"] = []
    for camera, status in statuses.items():
        labels = {"camera": camera} if len(statuses) > 1 else {}
        for name, value in _of_camera(status).items():
            if value is not None and name not in whole:
                samples.setdefault(name, []).append(_sample(name, value, **labels))
        for zone, count in status.state["zones"].items():
            samples["zone_people"].append(_sample("zone_people", count, **labels, zone=zone))
    return "".join(
        f"# TYPE camd_{name} {'counter' if name.endswith('_total') else 'gauge'}\n{''.join(lines)}"
        for name, lines in samples.items()
    )


def _of_camera(status: Status) -> dict[str, float | None]:
    state, stats = status.state, status.stats
    return {
        "camera_online": state["camera"]["online"],
        "blind": bool(state["blind"]),
        "stale_shapes": state["stale_shapes"],
        "broker_online": status.broker_online,
        "storage_ok": not state["storage"]["error"],
        "armed": state["armed"],
        "people": state["people"],
        "open_alerts": len(state["open_alerts"]),
        "waiting_alerts": status.waiting_alerts,
        "frames_per_second": stats.fps,
        "latency_seconds": None if stats.latency_ms is None else stats.latency_ms / 1000,
        "frames_total": stats.frames,
        **{f"{name}_total": count for name, count in stats.counters.items()},
    }


def _sample(name: str, value: float, **labels: str) -> str:
    pairs = ",".join(f'{key}="{_label(text)}"' for key, text in labels.items())
    return f"camd_{name}{f'{{{pairs}}}' if pairs else ''} {value:.15g}\n"


def _label(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
