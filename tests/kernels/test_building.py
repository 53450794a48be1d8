"""Building only what is wanted, from a copy of the real build that lacks one optional kernel."""

import json
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

from camd.cli.main import main
from camd.kernels import aot, built, progress, topping_up, workers
from camd.kernels.targets import PORTABLE, THIS_CPU
from camd.kernels.topping_up import top_up
from camd.memory.budget import JIT_MIB
from camd.stages import load_kernels
from tests.support.broker import require
from tests.support.kernels import require_prebuilt_kernels

OPTIONAL = "link_by_overlap"
OVERLAP = "tracking.association=overlap"
START = """
import logging, sys
from camd import Pipeline, load_settings
logging.basicConfig(level="INFO", stream=sys.stdout, format="%(message)s")
def start(*overrides):
    pipeline = Pipeline(load_settings(overrides=overrides), in_daemon=True)
    print("prebuilt" if pipeline.memory_plan.prebuilt and "numba" not in sys.modules else "jit")
"""


@pytest.fixture(scope="module")
def one_partial(tmp_path_factory):
    require_prebuilt_kernels()
    whole = next(it for it in built.folders() if built.opened(it).module)
    require(any(whole.glob(f"objects/{OPTIONAL}*")), "the kernels' object files")
    folder = shutil.copytree(whole, tmp_path_factory.mktemp("partial") / "kernels")
    next(folder.glob(f"objects/{OPTIONAL}*")).unlink()
    aot.build([], folder)
    return folder


@pytest.fixture
def partial(one_partial, tmp_path, monkeypatch):
    monkeypatch.setenv("CAMD_KERNEL_DIR", str(shutil.copytree(one_partial, tmp_path / "kernels")))
    return tmp_path / "kernels"


def python(*words, **environment):
    return subprocess.check_output([sys.executable, *words], env=os.environ | environment, text=True)


def test_only_a_bare_compile_builds_what_the_settings_do_not_need(partial, capsys):
    assert "kernels are up to date" in python("-m", "camd", "compile", "--needed")
    assert main(["compile"]) == 0
    assert capsys.readouterr().out.startswith("Building kernels: 0 of 1\nBuilding kernels: 1 of 1\nWrote ")
    assert all(kernel.is_prebuilt for kernel in aot.all_kernels())
    assert len(list(partial.glob("*.so"))) == 1


def test_a_kernel_is_built_when_first_wanted_beside_a_build_that_cannot_be_changed(partial, tmp_path):
    """As for the service, which can write only to its cache."""
    (tmp_path / "cache/objects").mkdir(parents=True)
    shutil.copy(next(partial.glob("objects/runtime.*")), tmp_path / "cache/objects")  # saves the test time
    (tmp_path / "sitecustomize.py").write_text(
        "import os\nfrom pathlib import Path\n"
        "from camd.kernels import built\n"
        f"built.folders = lambda: [Path({str(partial)!r}), Path({str(tmp_path)!r}, 'cache')]\n"
        f"os.access = lambda path, mode: str(path) != {str(partial)!r}\n"
    )
    path = os.pathsep.join([str(tmp_path), *sys.path])
    code = f"{START}start({OVERLAP!r}, 'memory.process_mib=90')"
    first, second = (python("-c", code, PYTHONPATH=path).splitlines() for _ in range(2))
    assert first == ["building 1 kernels that these settings need, which happens once", "prebuilt"]
    assert second == ["prebuilt"]
    assert len(list(tmp_path.glob("cache/objects/*"))) == 2


def test_a_further_rooms_kernels_are_needed_and_topped_up(partial, tmp_path):
    room = 'room=[{camera={name="den", source="demo:"}, tracking.association="overlap"}]'
    own = ["camera.source=demo:", f"service.state_dir={tmp_path}", "mqtt.url=mqtt://127.0.0.1:1"]
    code = f"""{START}
from camd.cli.compile import _needed
from camd.service.daemon import Daemon
daemon = Daemon(settings := load_settings(overrides={[*own, room]!r}))
print(all(it.plan.prebuilt for it in daemon.cameras), "numba" in sys.modules)
print(any({OPTIONAL!r} in it.symbol for it in _needed(settings)))"""
    said = python("-c", code)
    assert "building 1 kernels" in said and said.endswith("True False\nTrue\n")


def test_a_kernel_that_cannot_be_built_is_left_to_the_jit(partial):
    said = python("-c", f"{START}start({OVERLAP!r})", CC=str(partial / "absent"))
    assert "Install gcc" in said and said.endswith("\njit\n")


def test_a_slow_first_start_says_so_and_shows_its_progress(monkeypatch, caplog):
    clock = [0.0]
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    slow = SimpleNamespace(is_prebuilt=False, is_loaded=False, load=lambda: clock.insert(0, clock[0] + 6))
    caplog.set_level("INFO", "camd")
    load_kernels([slow] * 6)
    warning, *reports = caplog.messages
    assert "compiles for some minutes" in warning
    assert reports == ["compiled 2 of 6 kernels in 12 s", "compiled 4 of 6 kernels in 24 s"]


def test_a_build_in_a_child_reports_each_kernel(partial, monkeypatch):
    heard = []
    monkeypatch.setattr(topping_up, "ProgressLog", lambda: lambda *counts: heard.append(counts))
    assert topping_up._build_in_child([it.symbol for it in aot.all_kernels()]) is None
    assert heard == [(0, 1), (1, 1)]


def test_a_build_for_another_environment_is_not_added_to(partial):
    manifest = partial / built.MANIFEST
    manifest.write_text(manifest.read_text().replace('"numpy": "', '"numpy": "0.'))
    before = manifest.read_text()
    top_up(aot.all_kernels())
    assert not built.exists() and manifest.read_text() == before


def test_another_machines_kernels_do_not_replace_this_ones(monkeypatch, capsys):
    monkeypatch.delenv("CAMD_KERNEL_DIR", raising=False)
    [other] = set(PORTABLE) - {os.uname().machine}
    assert main(["compile", "--portable", other]) == 2
    assert "Set CC to a cross compiler" in capsys.readouterr().err


def test_starting_afresh_builds_nothing_for_settings_that_were_only_weighed(partial):
    weigh = f"from camd.stages import daemon_plan; daemon_plan(load_settings(overrides=[{OVERLAP!r}]))"
    assert python("-c", f"{START}start(); {weigh}; start('camera.fps=5')") == "prebuilt\nprebuilt\n"


def test_only_methods_and_panoramas_have_kernels_that_can_be_left_out():
    """A running daemon takes neither, so no reload or page can make it wait for a compiler."""
    code = """
import json
from camd.cli.compile import _needed, aot, Settings
needed = _needed(Settings())
print(json.dumps([it.function.__module__ for it in aot.all_kernels() if it not in needed]))"""
    folders = {module.rpartition(".")[0] for module in json.loads(python("-c", code))}
    methods = {f"camd.tracking.{it}" for it in ("appearance", "association", "occlusion", "trails")}
    assert folders == {"camd.panorama", *methods}


def test_the_units_limit_has_room_for_the_build_even_beyond_a_limit_that_the_user_set(partial):
    def limit(*options):
        options = ("--set=memory.process_mib=90", "--output=/dev/stdout", *options)
        return int(python("-m", "deploy.memory_max", *options))

    assert limit(f"--set={OVERLAP}") == limit() + JIT_MIB
    assert workers.WORKER_MIB < JIT_MIB


@pytest.mark.parametrize(
    ("available_mib", "limit_mib", "count"),
    [(300, "max", 1), (780, "max", 2), (7000, "max", 4), (7000, 900, 2), (7000, 120, 1), (780, 4000, 2)],
)
def test_there_are_as_many_workers_as_cores_and_memory_allow(
    tmp_path, monkeypatch, available_mib, limit_mib, count
):
    files = {
        "proc/meminfo": f"MemTotal: 8000000 kB\nMemAvailable:  {available_mib << 10} kB\n",
        "proc/self/cgroup": "0::/system.slice/camd.service\n",
        "sys/fs/cgroup/system.slice/memory.max": limit_mib if limit_mib == "max" else limit_mib << 20,
        "sys/fs/cgroup/system.slice/memory.current": 100 << 20,
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(4))
    assert workers.share_out(tmp_path)[0] == count


def test_a_worker_that_outgrows_its_share_is_replaced(tmp_path, monkeypatch):
    started = []
    command = workers.python_command
    monkeypatch.setattr(workers, "python_command", lambda *words: started.append(1) or command(*words))
    monkeypatch.setattr(workers, "share_out", lambda: (1, 0))
    small = [it for it in aot.all_kernels() if it.function.__name__ in ("paint_holds", "changed_share")]
    sizes = [path.stat().st_size for _, path in workers.compile_all(small, THIS_CPU, tmp_path)]
    assert len(started) == len(sizes) == 2 and all(sizes)
