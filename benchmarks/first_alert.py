"""From a fresh clone to the first alert of `make demo`: the last commit against others, by default 0.1.0.

It needs only the standard library. Each commit's packages are fetched into pip's cache first, untimed.
"""

import os
import re
import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

CHECKOUT = Path(__file__).parent.parent
RELEASE = "6f70747"
TARGET = 0.5
ALERT = re.compile(r"/alert/\w+ .*confirmed")
KERNELS = re.compile(r"Building.* kernels")
DEMO = re.compile(r"Started \w+ at mqtt")


def clone(commit: str, folder: Path) -> Path:
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", CHECKOUT, folder], check=True)
    subprocess.run(["git", "checkout", "--quiet", "--detach", commit], cwd=folder, check=True)
    return folder


def fill_the_cache(folder: Path, pip: Path) -> None:
    command = [pip, "download", "--quiet", "--dest", folder.with_name("wheels"), f"{folder}[dev]"]
    subprocess.run(command, check=True, capture_output=True)


def measure(folder: Path) -> tuple[list[float], float]:
    """Wall seconds until the build, the demo and the first alert; and CPU seconds, to the demo's end."""
    left_out = ("PYTHON", "MAKE", "MFLAGS", "CAMD_", "NUMBA_", "VIRTUAL_ENV")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(left_out)}
    # Kernels in the user's cache would spare the build.
    environment.setdefault("PIP_CACHE_DIR", f"{os.environ.get('XDG_CACHE_HOME', Path.home() / '.cache')}/pip")
    environment["XDG_CACHE_HOME"] = str(folder / "cache")
    awaited, marks, said = [KERNELS, DEMO, ALERT], [], ""
    cpu, start = children_cpu(), time.monotonic()
    with subprocess.Popen(
        ["make", "demo", f"PYTHON={sys.executable}"],
        cwd=folder,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as make:
        for line in make.stdout:
            said += line
            if awaited and awaited[0].search(line):
                marks.append(time.monotonic() - start)
                del awaited[0]
    if make.returncode or awaited or "without prebuilt kernels" in said:
        sys.exit(f"{said}\nThe demo did not run as it should.")
    return marks, children_cpu() - cpu


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> int:
    names, walls = [*(sys.argv[1:] or [RELEASE]), "HEAD"], []
    commits = subprocess.check_output(["git", "rev-parse", *names], cwd=CHECKOUT, text=True).split()
    print(f"`make demo` from a fresh clone, on {len(os.sched_getaffinity(0))} cores, in seconds")
    print(f"  {'commit':9}{'install':>9}{'build':>9}{'demo':>9}{'to alert':>10}{'CPU':>9}{'load before':>13}")
    with TemporaryDirectory(prefix="camd-first-alert-") as scratch:
        subprocess.run([sys.executable, "-m", "venv", f"{scratch}/venv"], check=True)
        folders = [clone(commit, Path(scratch, str(index))) for index, commit in enumerate(commits)]
        for folder in folders:
            fill_the_cache(folder, Path(scratch, "venv/bin/pip"))
        for commit, folder in zip(commits, folders, strict=True):
            load = os.getloadavg()[0]
            (installed, built, alerted), cpu = measure(folder)
            steps = f"{installed:9.1f}{built - installed:9.1f}{alerted - built:9.1f}"
            print(f"  {commit[:7]:9}{steps}{alerted:10.1f}{cpu:9.1f}{load:13.1f}", flush=True)
            walls.append(alerted)
    ratios = [walls[-1] / wall for wall in walls[:-1]]
    for name, ratio in zip(names, ratios, strict=False):
        verdict = "met" if ratio <= TARGET else "MISSED"
        print(f"Against {name}: {ratio:.2f} (target {TARGET} or less: {verdict})")
    return int(max(ratios) > TARGET)


if __name__ == "__main__":
    sys.exit(main())
