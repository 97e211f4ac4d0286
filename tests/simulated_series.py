"""Seeded series whose truth is known, for measuring size and power."""

import zlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

ROWS, BURN = 120, 200


class Design(NamedTuple):
    formula: str
    draw: Callable[[np.random.Generator], dict]


def arma(rng, *ar, ma=(), rows=ROWS):
    return lfilter([1, *ma], [1, *(-each for each in ar)], rng.normal(size=rows + BURN))[BURN:]


def mean(*ar, ma=(), shift=0, formula="y ~ 1"):
    """The mean rises by `shift` innovations' standard deviations after row 48."""
    return Design(formula, lambda rng: {"y": arma(rng, *ar, ma=ma) + shift * (np.arange(ROWS) >= 48)})


def regression(slopes, ar=0, spread=False):
    """The regressors are as autocorrelated as the errors."""
    names = [f"x{number + 1}" for number in range(slopes)]

    def draw(rng):
        x = {name: arma(rng, ar) for name in names}
        return {"y": arma(rng, ar) * (abs(x["x1"]) if spread else 1), **x}

    return Design("y ~ " + " + ".join(names), draw)


STABLE = {
    "Independent errors, four coefficients": regression(3),
    "AR(1) errors, 0.5": mean(0.5),
    "The same, three coefficients": regression(2, 0.5),
    "AR(1) errors, 0.8": mean(0.8),
    "Seasonal errors, 0.6 at lag 4": mean(0, 0, 0, 0.6),
    "Spread follows a regressor": regression(2, spread=True),
    "A lag of y, 0.9": mean(0.9, formula="y ~ lag(y, 1)"),
    "Random walk": mean(1.0),
}
SHIFTED = {
    "Independent errors, a shift of 0.6": mean(shift=0.6),
    "AR 0.5, a shift of 2": mean(0.5, shift=2),
    "AR 0.8, a shift of 4": mean(0.8, shift=4),
}
DESIGNS = STABLE | SHIFTED


def series(name, count) -> Iterator[dict]:
    """A larger `count` begins with the same series."""
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    return (DESIGNS[name].draw(rng) for _ in range(count))


def results(test, name, count, reps=199, **options):
    """With 199 draws, a simulated null rejects at exactly 5%."""
    formula = DESIGNS[name].formula
    return (
        test(formula, data=data, alpha=0.05, reps=reps, seed=seed, **options)
        for seed, data in enumerate(series(name, count))
    )


def rejection_rate(test, name, count, **options):
    return float(np.mean([result.pvalue <= 0.05 for result in results(test, name, count, **options)]))
