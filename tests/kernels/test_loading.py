"""Both ways of loading, on a tiny kernel that takes its routine and a constant from other files."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from camd.kernels.targets import PORTABLE

SOURCES = {
    "constants.py": "FACTOR = 2\n",
    "callee.py": """
from camd.kernels import routine
from constants import FACTOR

@routine
def scaled(value):
    return value * FACTOR
""",
    "tiny.py": """
from callee import scaled
from camd.kernels import kernel
from camd.kernels.types import Ints1

@kernel
def total(values: Ints1) -> int:
    if len(values) < 2:
        raise ValueError("too few")
    return scaled(values[0]) + values[1]
""",
}
CALL = """
import sys, numpy, tiny
from camd.kernels import built
result = tiny.total(numpy.array([10, 1], "i4"))
print(result, f"jit: {built.why_missing()}" if "numba" in sys.modules else "prebuilt")
"""
BUILD = """
import tiny
from camd.errors import CamdError
from camd.kernels import aot
try:
    aot.build([tiny.total], aot.writable_folder())
except CamdError as error:
    print(error)
"""
SYMBOL = "import tiny; print(tiny.total.symbol)"


def python(folder, code, **environment):
    own = {"CAMD_KERNEL_DIR": str(folder / "build"), "NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-B", "-c", code]
    return subprocess.check_output(command, cwd=folder, env=os.environ | own | environment, text=True).strip()


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def write_sources(folder):
    for name, text in SOURCES.items():
        (folder / name).write_text(text)
    return folder


@pytest.fixture
def unbuilt(tmp_path):
    return write_sources(tmp_path)


@pytest.fixture(scope="module")
def one_build(tmp_path_factory):
    folder = write_sources(tmp_path_factory.mktemp("built"))
    if problem := python(folder, BUILD):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(problem)
    return folder / "build"


@pytest.fixture
def built(unbuilt, one_build):
    shutil.copytree(one_build, unbuilt / "build")
    return unbuilt


def test_a_fingerprint_is_the_same_in_every_process(unbuilt):
    assert len({python(unbuilt, SYMBOL, PYTHONHASHSEED=seed) for seed in "123"}) == 1


@pytest.mark.parametrize(
    ("name", "old", "new", "changes"),
    [
        ("constants.py", "2", "3", True),
        ("callee.py", "value * FACTOR", "value + FACTOR", True),
        ("tiny.py", "Ints1", "Words1", True),
        ("callee.py", "@routine", "# A comment.\n@routine", False),
    ],
)
def test_a_fingerprint_follows_whatever_changes_the_machine_code(unbuilt, name, old, new, changes):
    before = python(unbuilt, SYMBOL)
    edit(unbuilt / name, old, new)
    assert (python(unbuilt, SYMBOL) != before) == changes


def test_a_good_build_runs_without_numba(built):
    assert python(built, CALL) == "21 prebuilt"


def test_a_built_kernel_raises_without_numba(built):
    code = "try: tiny.total(numpy.ones(1, 'i4'))\nexcept ValueError as e: print(e, 'numba' in sys.modules)"
    assert python(built, CALL + code) == "21 prebuilt\ntoo few False"


def test_a_built_kernel_takes_and_reshapes_arrays_as_numpy_does(unbuilt):
    (unbuilt / "tiny.py").write_text("""
from camd.kernels import kernel
from camd.kernels.types import Ints2

@kernel
def total(values: Ints2, rows: int) -> int:
    shaped = values.reshape((rows, 2, values.size // (2 * rows)))
    return shaped[rows - 1, 0, 0] + 100 * shaped[0, 1, 0] if values.size else -1
""")
    assert python(unbuilt, BUILD) == ""
    code = """
import sys, numpy, pytest, tiny
total = tiny.total
for shape, rows in ((4, 6), 3), ((1, 24), 2), ((24, 1), 12), ((0, 4), 1):
    values = numpy.arange(numpy.prod(shape), dtype="i4").reshape(shape)
    assert total(values, rows) == total.function(values, rows)
pytest.raises(ValueError, total, numpy.ones((3, 3), "i4"), 2).match("size")
pytest.raises(TypeError, total, "no array", 2)
print("numba" in sys.modules)"""
    assert python(unbuilt, code) == "False"


def test_a_stale_build_is_not_used_until_it_is_built_again(built):
    edit(built / "constants.py", "2", "3")
    assert python(built, CALL) == "31 jit: the prebuilt module was built from other source"
    assert python(built, BUILD + CALL) == "31 prebuilt"
    assert len(list(built.glob("build/objects/total*"))) == 1


def test_an_object_file_that_a_power_cut_emptied_is_built_again(built):
    next(built.glob("build/objects/total*")).write_bytes(b"")
    assert python(built, BUILD + CALL) == "21 prebuilt"


def test_a_kernel_that_does_not_compile_is_named_and_the_old_build_stays(built):
    edit(built / "callee.py", "value * FACTOR", "value.absent")
    said = python(built, BUILD)
    assert said.startswith("cannot build tiny.total: ") and "absent" in said and "Traceback" not in said
    write_sources(built)
    assert python(built, CALL) == "21 prebuilt"


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.so", lambda data: data[:2000] + bytes([data[2000] ^ 1]) + data[2001:]),
        ("*.so", lambda data: data[: len(data) // 2]),
        ("manifest.json", lambda data: b""),
    ],
    ids=["flipped bit", "truncated", "emptied manifest"],
)
def test_a_damaged_build_is_not_used(built, pattern, damage):
    [path] = (built / "build").glob(pattern)
    path.write_bytes(damage(path.read_bytes()))
    assert python(built, CALL).startswith("21 jit: the prebuilt module is damaged")


def test_a_build_for_another_cpu_is_not_used(built):
    path = built / "build" / "manifest.json"
    manifest = json.loads(path.read_text())
    manifest["environment"]["CPU"] += " sve9"
    path.write_text(json.dumps(manifest))
    assert python(built, CALL) == "21 jit: the prebuilt module was built for another CPU"


def test_a_portable_build_suits_a_better_cpu_and_any_numba(built):
    path = built / "build" / "manifest.json"
    manifest = json.loads(path.read_text())
    manifest["environment"] |= {"CPU": PORTABLE[os.uname().machine].flags, "numba": "numba-0.1"}
    path.write_text(json.dumps(manifest))
    assert python(built, "from camd.kernels import built; print(built.why_missing())").endswith(
        "another numba"
    )
    path.write_text(json.dumps(manifest | {"portable": True}))
    assert python(built, CALL) == "21 prebuilt"


def test_without_a_compiler_the_build_says_so_and_the_jit_runs(unbuilt):
    bare = {"PATH": str(unbuilt), "CC": str(unbuilt / "absent"), "CXX": str(unbuilt / "absent")}
    assert "Install gcc" in python(unbuilt, BUILD, **bare)
    assert list((unbuilt / "build").iterdir()) == []
    assert python(unbuilt, CALL, **bare) == "21 jit: there is no prebuilt module"


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_an_emptied_jit_cache_file_is_written_again(unbuilt, pattern):
    python(unbuilt, CALL)
    [path] = (unbuilt / "cache").rglob(pattern)
    path.write_bytes(b"")
    assert python(unbuilt, CALL).startswith("21 jit")
    assert path.stat().st_size > 0


def test_the_jit_cache_follows_a_constant_in_another_file(unbuilt):
    python(unbuilt, CALL)
    edit(unbuilt / "constants.py", "2", "3")
    assert python(unbuilt, CALL).startswith("31 jit")


def test_the_jit_runs_with_nowhere_to_cache(unbuilt):
    for name in ("cache", "__pycache__", "home"):  # a file in a folder's place stops root too
        (unbuilt / name).touch()
    home = str(unbuilt / "home")
    assert python(unbuilt, CALL, HOME=home, XDG_CACHE_HOME=home).startswith("21 jit")
    assert list(unbuilt.rglob("*.nbi")) == []
