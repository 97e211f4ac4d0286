"""From the statistic of each partition to one number: the largest, the average or the exponential average."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cvcore.arrays import Floats
from cvcore.compiled import kernel
from cvcore.numerics.vector_math import exp, fma
from cvcore.segmentation.dynamic_programme import Rule

_SUP, _AVG, _EXP = range(3)
_RULES: dict[str, Rule] = {"sup": "least", "avg": "mean", "exp": "soft-least"}


@dataclass(frozen=True, eq=False)
class Functional:
    kind: Literal["sup", "avg", "exp"]
    c: float = math.inf
    # Of each date of a single break, summing to 1. None where all partitions weigh the same.
    weights: Floats | None = None

    @property
    def rate(self) -> float:
        """What multiplies the statistic in the exponent."""
        return 0.5 if self.c == math.inf else self.c / (1 + self.c) / 2

    @property
    def rule(self) -> Rule:
        """How the search over several breaks combines partitions."""
        return _RULES[self.kind]

    def penalty(self, restrictions: int) -> float:
        return 0.0 if self.c == math.inf else restrictions / 2 * math.log1p(self.c)

    def reduce(self, chunks: Iterable[Floats], lanes: int, count: int, restrictions: int) -> Floats:
        """`chunks` are partitions by responses, and hold `count` partitions in all."""
        peak, total, done = np.zeros(lanes), np.zeros(lanes), 0
        for chunk in chunks:
            accumulate(*self.terms(done, len(chunk), count), chunk, peak, total)
            done += len(chunk)
        return self.finish(peak, total, restrictions)

    def terms(self, start: int, length: int, count: int) -> tuple[int, Floats, float]:
        """What `accumulate` needs for `length` of the `count` partitions."""
        weights = np.full(length, 1 / count) if self.weights is None else self.weights[start : start + length]
        return {"sup": _SUP, "avg": _AVG, "exp": _EXP}[self.kind], weights, self.rate

    def finish(self, peak: Floats, total: Floats, restrictions: int) -> Floats:
        if self.kind == "exp":
            return np.asarray(self.rate * peak + np.log(total) - self.penalty(restrictions))
        return peak if self.kind == "sup" else total


@kernel()
def accumulate(kind: int, weights: Floats, rate: float, statistics: Floats, peak: Floats, total: Floats) -> None:
    if kind == _SUP:
        _raise_peak(statistics, weights, peak)
    elif kind == _AVG:
        _add(statistics, weights, total)
    else:
        _add_exponentials(statistics, weights, rate, peak, total)


@kernel()
def _raise_peak(statistics: Floats, weights: Floats, peak: Floats) -> None:
    for n in range(len(statistics)):
        if weights[n]:
            row = statistics[n]
            for lane in range(len(peak)):
                peak[lane] = row[lane] if row[lane] > peak[lane] else peak[lane]


@kernel()
def _add(statistics: Floats, weights: Floats, total: Floats) -> None:
    for n in range(len(statistics)):
        weight, row = weights[n], statistics[n]
        for lane in range(len(total)):
            total[lane] = fma(weight, row[lane], total[lane])


@kernel()
def _add_exponentials(statistics: Floats, weights: Floats, rate: float, peak: Floats, total: Floats) -> None:
    """`total` is held relative to the exponential of `peak`, so that a huge break does not overflow."""
    earlier = peak.copy()
    _raise_peak(statistics, weights, peak)
    for lane in range(len(total)):
        total[lane] *= exp(rate * (earlier[lane] - peak[lane]))
    # Two rows at a time, since one exponential is a chain of steps that each wait for the last.
    for n in range(0, len(statistics), 2):
        other = min(n + 1, len(statistics) - 1)
        first, second = statistics[n], statistics[other]
        of_first, of_second = weights[n], weights[other] * (other - n)
        for lane in range(len(total)):
            one, two = exp(rate * (first[lane] - peak[lane])), exp(rate * (second[lane] - peak[lane]))
            # A row without weight may hold anything.
            total[lane] = fma(
                of_second, two if of_second else 0.0, fma(of_first, one if of_first else 0.0, total[lane])
            )
