"""Health in Prometheus's text format."""

from camd.memory.budget import MIB
from camd.service.controls import Status

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


def metrics_text(status: Status, viewers: int, pictures: int) -> str:
    state, stats = status.state, status.stats
    gauges = {
        "camera_online": state["camera"]["online"],
        "blind": bool(state["blind"]),
        "stale_shapes": state["stale_shapes"],
        "broker_online": status.broker_online,
        "storage_ok": not state["storage"]["error"],
        "failing_threads": len(state["failing"]),
        "armed": state["armed"],
        "people": state["people"],
        "open_alerts": len(state["open_alerts"]),
        "waiting_alerts": status.waiting_alerts,
        "waiting_notifications": sum(contact.waiting for contact in status.routes.contacts),
        "frames_per_second": stats.fps,
        "latency_seconds": None if stats.latency_ms is None else stats.latency_ms / 1000,
        "memory_bytes": round(stats.memory.used_mib * MIB),
        "memory_limit_bytes": stats.memory.allowed_mib * MIB,
        "uptime_seconds": stats.uptime_seconds,
        "web_viewers": viewers,
    }
    counters = {"frames": stats.frames, **stats.counters, "web_pictures": pictures}
    lines = []
    for kind, suffix, values in (("gauge", "", gauges), ("counter", "_total", counters)):
        for name, value in values.items():
            if value is not None:
                lines += [f"# TYPE camd_{name}{suffix} {kind}", f"camd_{name}{suffix} {value:.15g}"]
    lines.append("# TYPE camd_zone_people gauge")
    lines += [f'camd_zone_people{{zone="{_label(zone)}"}} {count}' for zone, count in state["zones"].items()]
    return "\n".join(lines) + "\n"


def _label(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
