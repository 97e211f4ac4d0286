"""Tests on data, each timed as one whole call of the library: checks, statistic, p-value and critical values."""

import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

import cvcore
from benchmarks.measure import Row, allocated, faster, race, seconds, slower
from cvcore.arrays import Floats
from tests.support import program, run_r

_GRETL = """
set verbose off
open "{file}" --quiet
setobs 1 1 --special-time-series
ols y const x1 x2 x3 x4 --quiet
set stopwatch
qlrtest --quiet --plot=none
printf "\\n%.6f %.10f\\n", $stopwatch, $test
"""
_STRUCCHANGE = """
suppressMessages(library(strucchange))
d <- read.csv("{file}")
cat(min(replicate(3, system.time(efp(y ~ ., data = d, type = "ME", h = 0.5, rescale = FALSE))[["elapsed"]])))
"""


def regression(rows: int) -> tuple[Floats, Floats]:
    generator = np.random.default_rng(0)
    X = np.column_stack([np.ones(rows), generator.normal(size=(rows, 4))])
    return X.sum(axis=1) + generator.normal(size=rows), X


def against_other_programs() -> Iterator[Row]:
    y, X = regression(5000)
    with tempfile.TemporaryDirectory() as folder:
        file, script = Path(folder, "data.csv"), Path(folder, "qlr.inp")
        np.savetxt(file, np.column_stack([y, X[:, 1:]]), delimiter=",", header="y,x1,x2,x3,x4", comments="")
        script.write_text(_GRETL.format(file=file))
        runs = (subprocess.check_output([program("gretlcli"), "--tool", script]) for _ in range(3))
        gretl = min(float(printed.split()[-2]) for printed in runs)
        strucchange = run_r(_STRUCCHANGE.format(file=file))
    ours = _each(partial(cvcore.sup_f, y, X, null="asymptotic"))
    yield faster("Asymptotic sup-F with its F path, T = 5,000, k = 5", ours, "gretl `qlrtest`", gretl, 1000)
    ours = _each(partial(cvcore.moving_estimates, y, X))
    yield faster("ME, the same data", ours, "strucchange `efp`", strucchange, 300)
    ours, refitted = _each(partial(cvcore.end_of_sample, y, X, m=10)), seconds(partial(_refit_each, y, X, 10), 3)
    yield faster("End-of-sample Sd, the same data, m = 10", ours, "refitting with NumPy", refitted, 100)


def _repeat(call: Callable[[], object], times: int) -> None:
    """A short call may fall into a quick spell of the machine, which its long baseline cannot."""
    for _ in range(times):
        call()


def _each(call: Callable[[], object]) -> float:
    return seconds(partial(_repeat, call, 300), 3) / 300


def _refit_each(y: Floats, X: Floats, m: int) -> None:
    """Only the fits of the subsamples, without their statistics."""
    n = len(y) - m
    for start in range(n - m + 1):
        kept = np.r_[:start, start + (m + 1) // 2 : n]
        np.linalg.lstsq(X[kept], y[kept])


def scaling() -> Iterator[Row]:
    tests: dict[str, Callable[..., object]] = {
        "sup-F": cvcore.sup_f,
        "sup-F with HAC": partial(cvcore.sup_f, covariance="hac", lags=8),
        "Avg-F": cvcore.avg_f,
        "Exp-F": cvcore.exp_f,
        "ME": cvcore.moving_estimates,
        "Fluctuation": cvcore.fluctuation,
        "CUSUM": cvcore.cusum,
        "Nyblom": cvcore.nyblom,
        "End-of-sample": partial(cvcore.end_of_sample, m=10),
        "Chow": lambda y, X: cvcore.chow(y, X, break_=len(y) // 2),
        "Post-break": partial(cvcore.post_break, coefficient="x2", reps=2000),
    }
    small, large = regression(100_000), regression(1_000_000)
    for name, test in tests.items():
        few, many = partial(test, *small), partial(test, *large)
        long, short = race(many, partial(_repeat, few, 10), rounds=5)
        yield slower(f"{name}, 1,000,000 rows: time", long, "100,000 rows", short / 10, 12)
        low, high = allocated(few), allocated(many)
        yield Row(f"{name}: memory", f"{high:.0f} MiB", f"100,000 rows: {low:.1f} MiB", high / low, at_most=12)


def many_series() -> Iterator[Row]:
    """Default sup-F on 700 months. A series whose checks fail adds a sieve of its own, so those are left out."""
    generator, months = np.random.default_rng(0), np.datetime64("1960-01") + np.arange(700)
    noise = (generator.normal(size=700) for _ in count())
    passing = (y for y in noise if "residual_checks" not in cvcore.sup_f(y, reps=499).details)
    data = {"date": np.datetime_as_string(months), **{f"s{number}": next(passing) for number in range(1000)}}

    def screen(series: int) -> Callable[[], object]:
        names = list(data)[1 : series + 1]
        return lambda: cvcore.sup_f("each ~ 1", data=data, index="date", each=names).to_dict()

    one, many = race(lambda: cvcore.sup_f("s0 ~ 1", data=data, index="date").to_dict(), screen(120), rounds=3)
    yield slower("Default sup-F, 120 series of 700 rows", many, "one series", one, 5)
    few, most = race(screen(100), screen(1000), rounds=1)
    yield slower("The same, 1,000 series: time", most, "100 series", few, 12)
    low, high = allocated(screen(100)), allocated(screen(1000))
    yield Row("The same: memory", f"{high:.0f} MiB", f"100 series: {low:.1f} MiB", high / low, at_most=12)
