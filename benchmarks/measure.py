"""Timing, and the rows of the report."""

import platform
import re
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from cvcore.simulation.work import Runner, available_cores, using


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    baseline: str
    ratio: float
    at_most: float | None = None
    at_least: float | None = None

    def __str__(self) -> str:
        met = self.ratio <= self.at_most if self.at_most else self.ratio >= (self.at_least or 0)
        target = f"at most {self.at_most:g}" if self.at_most else f"at least {self.at_least:,g}"
        ratio = f"{self.ratio:,.0f}" if self.ratio >= 100 else f"{self.ratio:.3g}"
        return f"| {self.work} | {self.ours} | {self.baseline} | {ratio} | {target} | {'yes' if met else 'no'} |"


def slower(work: str, ours: float, baseline: str, theirs: float, at_most: float) -> Row:
    return Row(work, duration(ours), f"{baseline}: {duration(theirs)}", ours / theirs, at_most=at_most)


def faster(work: str, ours: float, baseline: str, theirs: float, at_least: float) -> Row:
    return Row(work, duration(ours), f"{baseline}: {duration(theirs)}", theirs / ours, at_least=at_least)


def race(*calls: Callable[[], object], rounds: int = 7) -> list[float]:
    """Each call's least wall-clock time on one core. They take turns, so that a machine's slow spell meets them all."""
    times = []
    with using(Runner(1)):
        for call in calls * (rounds + 1):
            started = time.perf_counter()
            call()
            times.append(time.perf_counter() - started)
    # The first round loads the kernels.
    return [min(times[len(calls) + index :: len(calls)]) for index in range(len(calls))]


def seconds(call: Callable[[], object], rounds: int = 7) -> float:
    return race(call, rounds=rounds)[0]


def allocated(call: Callable[[], object]) -> float:
    """At the peak, in MiB."""
    tracemalloc.start()
    call()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 2**20


def duration(value: float) -> str:
    size, unit = next(((size, unit) for size, unit in ((1, "s"), (1e-3, "ms")) if value >= size), (1e-6, "µs"))
    return f"{value / size:.3g} {unit}"


def describe_machine() -> str:
    info = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    model = match[1] if (match := re.search(r"model name\s*: (.*)", info)) else platform.machine()
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "fastapi"))
    vectors = " with AVX-512" * ("avx512f" in info)
    return f"{available_cores()} cores of {model}{vectors}; Python {platform.python_version()}, {packages}"
