"""Resident memory, as the operating system counts it."""


def resident_mib(pid: int | str = "self") -> float:
    return _status_mib(pid, "VmRSS:")


def peak_resident_mib(pid: int | str = "self") -> float:
    return _status_mib(pid, "VmHWM:")


def private_mib(pid: int | str = "self") -> float:
    """Without libraries, which processes share."""
    return _status_mib(pid, "RssAnon:")


def proportional_mib(pid: int | str = "self") -> float:
    """With each shared page divided among the processes that share it."""
    return _status_mib(pid, "Pss:", "smaps_rollup")


def _status_mib(pid: int | str, label: str, file: str = "status") -> float:
    with open(f"/proc/{pid}/{file}") as status:
        return next((int(line.split()[1]) / 1024 for line in status if line.startswith(label)), 0.0)
