import random
from datetime import datetime, timezone

from camd.events import iso_time


def test_times_are_written_as_datetime_writes_them():
    dice = random.Random(0)
    edges = [
        minute + offset
        for minute in (0, 1_798_761_600)
        for offset in (-0.001, -4e-7, 0, 0.0009996, 0.007, 9.05, 59.9994, 59.9999996)
    ]
    for time in edges + [dice.uniform(-100, 4e9) for _ in range(2000)] + [n / 30 for n in range(2000)]:
        expected = datetime.fromtimestamp(time, timezone.utc).isoformat(timespec="milliseconds")
        assert iso_time(time) == expected.replace("+00:00", "Z")
