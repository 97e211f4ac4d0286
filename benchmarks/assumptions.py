"""What it costs to allow for autocorrelation: the sieve null, the checks on residuals, and the default call."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.signal import lfilter

import cvcore
from benchmarks.measure import Row, faster, race, slower
from benchmarks.on_data import regression
from cvcore.estimation.diagnostics import diagnose
from cvcore.procedures import runner


def sieve_null() -> Iterator[Row]:
    """Whole calls. Those with the finite-sample null have independent errors, so that no check adds a sieve."""
    generator = np.random.default_rng(0)
    X, noise = np.column_stack([np.ones(500), generator.normal(size=(500, 2))]), generator.normal(size=500)
    test = partial(cvcore.sup_f, X=X, reps=20_000)
    assert "residual_checks" not in test(noise).details
    for ar in (0.5, 0.9, 0.98):
        y = lfilter([1], [1, -ar], noise)
        sieve, finite = race(partial(test, y, null="sieve"), partial(test, noise), rounds=5)
        work = f"sup-F with the sieve, T = 500, k = 3, AR {ar}, 20,000 replications"
        yield slower(work, sieve, "the finite-sample null", finite, 2)


def checks() -> Iterator[Row]:
    for rows in (120, 5000, 100_000):
        y, X = regression(rows)
        for name, test in {"sup-F": cvcore.sup_f, "Nyblom": cvcore.nyblom}.items():
            assert "residual_checks" not in test(y, X).details
            call = partial(test, y, X)
            checked, unchecked = race(call, partial(_without_checks, call), rounds=5 if name == "sup-F" else 30)
            yield slower(f"Default {name}, T = {rows:,}, k = 5", checked, "without the checks", unchecked, 1.2)


def _without_checks(call: Callable[[], object]) -> None:
    assess, runner.assess = runner.assess, partial(runner.assess, checks=False)
    try:
        call()
    finally:
        runner.assess = assess


def failing_checks() -> Iterator[Row]:
    """The checks alone, on errors that send them the long way, through the search for breaks."""
    calls = []
    for rows in (1_000_000, 100_000):
        noise, X = regression(rows)
        basis, y = np.linalg.qr(X).Q, lfilter([1], [1, -0.5], noise)
        calls.append(partial(diagnose, basis, y - basis @ (basis.T @ y)))
    many, few = race(*calls, rounds=3)
    yield slower("Checks that fail, 1,000,000 rows", many, "100,000 rows", few, 12)


def default_reps() -> Iterator[Row]:
    call = partial(cvcore.sup_f, *regression(5000))
    default, most = race(call, partial(call, reps=100_000), rounds=1)
    yield faster("Default sup-F, T = 5,000, k = 5", default, "100,000 replications", most, 5)


def all_rows() -> Iterator[Row]:
    for rows in (sieve_null, checks, failing_checks, default_reps):
        yield from rows()
