"""The CPUs that kernels are built for."""

from typing import NamedTuple


class Target(NamedTuple):
    machine: str = ""
    """As `uname -m` prints it. Empty for this very CPU, with all that it can do."""
    cpu: str = ""
    features: str = ""
    """LLVM's changes to what `cpu` has."""
    flags: str = ""
    """What the loader must find in /proc/cpuinfo."""


THIS_CPU = Target()
PORTABLE = {
    # Tuned for the slowest Pi, less its optional parts. That leaves FP and NEON, which all arm64 Linux has.
    "aarch64": Target("aarch64", "cortex-a53", "-aes,-sha2,-crc,+fix-cortex-a53-835769"),
    "x86_64": Target("x86_64", "x86-64-v2", flags="popcnt sse4_1 sse4_2 ssse3"),
}
