"""Resident memory, as the operating system counts it."""


def resident_mib(pid: int | str = "self") -> float:
    return _status_mib(pid, "VmRSS:")


def peak_resident_mib(pid: int | str = "self") -> float:
    return _status_mib(pid, "VmHWM:")


def private_mib(pid: int | str = "self") -> float:
    """Without libraries, which processes share."""
    return _status_mib(pid, "RssAnon:")


def _status_mib(pid: int | str, label: str) -> float:
    with open(f"/proc/{pid}/status") as status:
        return next((int(line.split()[1]) / 1024 for line in status if line.startswith(label)), 0.0)
