"""How often `breaks` is right on series whose truth is known: python -m tests.core.break_designs PART [NAME ...]."""

import argparse
import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from cvcore.data.reading import read_model
from cvcore.procedures.breaks.declaration import BREAKS
from cvcore.procedures.preparing import prepare_test
from tests.core import score_designs
from tests.simulated_series import BURN, ROWS, arma


class Design(NamedTuple):
    # From a generator and the rows, to the arguments of `find_breaks`.
    draw: Callable[[np.random.Generator, int], dict]
    breaks: tuple[int, ...] = ()
    rows: int = ROWS


def steps(rows, breaks, levels):
    return np.array(levels)[np.searchsorted(breaks, np.arange(rows), side="right")]


def mean(*ar, ma=(), breaks=(), levels=(0,)):
    return Design(
        lambda rng, rows: {"y": "y ~ 1", "data": {"y": arma(rng, *ar, ma=ma) + steps(rows, breaks, levels)}}, breaks
    )


def slope(x_ar, error_ar, *, spread=False, breaks=(), levels=(0,)):
    def draw(rng, rows):
        x = arma(rng, x_ar)
        y = arma(rng, error_ar) * (abs(x) if spread else 1) + x * steps(rows, breaks, levels)
        return {"y": "y ~ x", "data": {"y": y, "x": x}}

    return Design(draw, breaks)


def overlapping(rng, rows):
    """A forecast of the next four shocks' sum, from a regressor that past shocks move."""
    shocks = rng.normal(size=rows + BURN + 4)
    x = lfilter([1], [1, -0.8], 0.8 * rng.normal(size=len(shocks)) - 0.6 * shocks)
    y = sum(shocks[BURN + ahead : BURN + ahead + rows] for ahead in range(1, 5))
    return {"y": "y ~ x", "data": {"y": y, "x": x[BURN : BURN + rows]}}


def shifted(model, size):
    """In 200 rows, the index, the slope or the log standard deviation moves by `size` after row 100."""

    def draw(rng, rows):
        (x, z, u), shift = rng.normal(size=(3, rows)), steps(rows, (100,), (0, size))
        y, options = {
            "logit": (1.0 * (rng.logistic(size=rows) < x + shift - size / 2), {"y": "y ~ x", "family": "logit"}),
            "Poisson": (rng.poisson(np.exp(0.5 + 0.4 * x + shift)), {"y": "y ~ x", "family": "poisson"}),
            "IV": ((1 + shift) * (w := z + 0.5 * u + 0.5 * x) + u, {"y": "y ~ w | z"}),
            "variance": (u * np.exp(shift), {"y": "y ~ 1", "changing": "variance"}),
        }[model]
        return {**options, "data": {"y": y, "x": x, "w": w, "z": z}}

    return Design(draw, (100,), 200)


DESIGNS = {
    "independent": mean(),
    "AR 0.5": mean(0.5),
    "AR 0.8": mean(0.8),
    "AR(2)": mean(0.4, 0.25),
    "MA 0.6": mean(ma=(0.6,)),
    "random walk": mean(1.0),
    "overlapping": Design(overlapping),
    "spread follows an autocorrelated x": slope(0.5, 0.5, spread=True),
    "drift under noise": mean(0.8, ma=(-0.4,)),
    "one break": mean(breaks=(48,), levels=(0, 1)),
    "one break, AR 0.5": mean(0.5, breaks=(48,), levels=(0, 2)),
    "one break, AR 0.8": mean(0.8, breaks=(48,), levels=(0, 5)),
    "huge break, AR 0.5": mean(0.5, breaks=(48,), levels=(0, 10)),
    "two breaks": mean(breaks=(40, 80), levels=(0, 1.25, 0)),
    "two breaks, AR 0.5": mean(0.5, breaks=(40, 80), levels=(0, 2.5, 0)),
    "three breaks, AR 0.3": mean(0.3, breaks=(30, 60, 90), levels=(0, 2, 0, 2)),
    "two breaks in a slope": slope(0.5, 0.3, breaks=(40, 80), levels=(0, 1.2, 0)),
    **{
        f"a break in {name}": shifted(name, size)
        for name, size in (("logit", 2), ("Poisson", 0.6), ("IV", 1), ("variance", 0.7))
    },
    **{
        f"{name}, {rows} rows": Design(draw, (), rows)
        for name, draw in score_designs.DESIGNS.items()
        for rows in (100, 300)
        if not name.startswith("scores")
    },
}


def prepared(name, count, **options):
    """The tests, on which only what is asked is computed. With 199 draws a simulated null has a level of exactly 5%."""
    design, rng = DESIGNS[name], np.random.default_rng(zlib.crc32(name.encode()))
    for seed in range(count):
        given = design.draw(rng, design.rows)
        fields = {"family": given.pop("family")} if "family" in given else {}
        sources = {"y": given.pop("y"), "X": None, "instruments": None, "data": given.pop("data")}
        model = read_model(**sources, fields=fields, columns={}, accepts=BREAKS.models).model
        yield prepare_test(BREAKS, model, BREAKS.options({**given, **options, "reps": 199, "seed": seed}))


def right_number(name, count):
    return np.mean([test._sieve.choice == len(DESIGNS[name].breaks) for test in prepared(name, count)])


def coverage(name, count):
    """Of the first date's 95% interval, with the number of breaks given."""
    dates = DESIGNS[name].breaks
    found = (test.breaks()[0] for test in prepared(name, count, breaks=len(dates)))
    return np.mean([each.lower.row <= dates[0] <= each.upper.row for each in found])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["count", "dates"])
    parser.add_argument("names", nargs="*", default=[""], help="How the designs' names start.")
    parser.add_argument("--series", type=int, default=1000)
    asked = parser.parse_args()
    for name in (name for name in DESIGNS if name.startswith(tuple(asked.names))):
        if asked.part == "count" or DESIGNS[name].breaks:
            rate = (right_number if asked.part == "count" else coverage)(name, asked.series)
            print(f"| {name} | {100 * rate:.1f} |", flush=True)
