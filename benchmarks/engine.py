"""The simulations and the exact laws."""

import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import cvcore
from benchmarks.measure import Row, faster, race, seconds, slower
from cvcore.simulation.work import Runner, State, Work, using
from tests.support import run_r

MILLION = 1_000_000
LAWS = {"sup-F": cvcore.SupF, "Avg-F": cvcore.AvgF, "Exp-F": cvcore.ExpF}

_STRUCCHANGE_P_VALUE = """
p <- strucchange:::pvalue.Fstats
timed <- function() system.time(for (i in 1:20000) p({x}, type = "supF", {k}, 0.15))[["elapsed"]] / 20000
cat(min(replicate(3, timed())))
"""
_PEAK_MEMORY = """
import cvcore, re
cvcore.SupF(k=2, method="simulation", reps={reps}).isf(0.05)
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


class _Keeping(Runner):
    """Keeps the simulation that a test asks for, so that it can be timed by itself."""

    def run(self, work: Work) -> State:
        self.work = work
        return super().run(work)


def _draw_normals(thousands: int = 1000) -> None:
    # Into a buffer that stays in the cache, which is NumPy at its best.
    generator, buffer = np.random.default_rng(0), np.empty(120_000)
    for _ in range(thousands):
        generator.standard_normal(out=buffer)


def _draw_on_two_cores() -> None:
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(_draw_normals, (500, 500)))


def finite_sample_null() -> Iterator[Row]:
    generator = np.random.default_rng(0)
    X = np.column_stack([np.ones(120), generator.normal(size=(120, 5))])
    with using(kept := _Keeping()):
        cvcore.exp_f(generator.normal(size=120), X, reps=MILLION)
    ours = (partial(Runner(cores).run, kept.work) for cores in (1, 2))
    one, two, numpy_one, numpy_two = race(*ours, _draw_normals, _draw_on_two_cores, rounds=15)
    work = "Finite-sample Exp-F null, T = 120, k = 6, 1,000,000 replications, one core"
    yield slower(work, one, "NumPy drawing 1.2e8 normals", numpy_one, 1.0)
    yield faster("The same on two cores", two, f"one core (NumPy gains {numpy_one / numpy_two:.2f} times)", one, 1.8)


def _simulate(law: type, k: int, reps: int) -> None:
    law(k=k, method="simulation", reps=reps).isf(0.05)


def limit_simulation() -> Iterator[Row]:
    for name, law in LAWS.items():
        many, few = race(*(partial(_simulate, law, k, 300_000) for k in (100, 2)))
        yield slower(f"Limit law of {name} at k = 100, 300,000 replications", many, "k = 2", few, 1.5)


def exact_p_value() -> Iterator[Row]:
    for k in (1, 10, 40):
        x = cvcore.SupF(k=k).isf(0.05)
        # A new law and a new statistic each time, so that nothing can be remembered.
        ours = seconds(lambda k=k, x=x: [cvcore.SupF(k=k).sf(x + step / 1e4) for step in range(2000)]) / 2000
        theirs = run_r(_STRUCCHANGE_P_VALUE.format(x=x, k=k))
        yield slower(f"One exact sup-F p-value, k = {k}", ours, "strucchange's approximate one", theirs, 1.0)


def cold_critical_values() -> Iterator[Row]:
    for (name, law), target in zip(LAWS.items(), (200, 50, 5), strict=True):
        # A trimming of its own for each call, for the same reason.
        trims = iter(np.linspace(0.15, 0.151, 100))
        ours = seconds(lambda law=law, trims=trims: law(k=2, trim=round(next(trims), 8)).isf(0.05), 10)
        theirs = seconds(partial(_simulate, law, 2, MILLION), 3)
        yield faster(f"Cold critical value of {name}, k = 2", ours, "1,000,000 replications", theirs, target)


def monitoring_boundary() -> Iterator[Row]:
    for k, gamma in ((1, 0.25), (5, 0.45)):
        # A gamma of its own for each call, so that each solves for the law anew.
        gammas = iter(np.linspace(gamma, gamma + 1e-4, 100).round(8))
        ours, theirs = race(
            lambda k=k, gammas=gammas: cvcore.Monitor(k, gamma=next(gammas)).isf(0.05),
            lambda k=k, gamma=gamma: cvcore.Monitor(k, gamma=gamma, method="simulation").isf(0.05),
        )
        yield faster(f"Cold critical value of monitor, k = {k}, gamma = {gamma}", ours, "100,000 paths", theirs, 20)


def simulation_memory() -> Iterator[Row]:
    def peak(reps: int) -> float:
        return int(subprocess.check_output([sys.executable, "-c", _PEAK_MEMORY.format(reps=reps)])) / 1024

    peak(1000)
    few, many = peak(MILLION), peak(100 * MILLION)
    yield Row("Peak memory, 1e8 replications", f"{many:.0f} MiB", f"1e6: {few:.0f} MiB", many / few, at_most=2)
