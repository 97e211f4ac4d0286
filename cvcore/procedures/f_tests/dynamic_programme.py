"""Several breaks in all coefficients, in O(breaks · T²) and without going through the partitions.

The SSR adds over regimes. So its least value, its mean and the log-sum of its exponentials over all partitions each
follow from one recursion on where the latest regime begins. The first gives sup-F in any form. The others give Avg-F
and Exp-F in the LM and Wald forms, which are linear in the SSR.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from cvcore.arrays import Floats
from cvcore.compiled import kernel
from cvcore.declarations.f_tests import MAX_REGIMES
from cvcore.procedures.f_tests.rotations import regime_products
from cvcore.procedures.f_tests.search import Finding, Search
from cvcore.simulation.vector_math import exp, log

_LEAST, _MEAN, _SOFT_LEAST = range(3)
_RULES = {"sup": _LEAST, "avg": _MEAN, "exp": _SOFT_LEAST}


@dataclass(frozen=True, eq=False)
class DynamicProgramme(Search):
    def seconds(self, lanes: int) -> float:
        candidates, k = self.candidates, self.design.k
        starts = min((candidates.breaks - 1) * (candidates.slack + 1), candidates.last - 2 * candidates.first + 1) + 2
        swept = starts * (candidates.first + candidates.slack * 0.6)
        step = 4 if self.functional.kind == "exp" else 0.5
        return (1e4 * starts + swept * (k * (20 + k) + lanes * (1 + 0.4 * k)) + self._regimes * lanes * step) * 1e-9

    def require_size(self) -> None:
        MAX_REGIMES.check(self._regimes, "possible regimes", "Use a larger trim, fewer rows or one break.", "breaks")

    def values(self, responses: Floats) -> Floats:
        functional = self.functional
        null_ssr = np.sum(self.design.residuals(responses) ** 2, axis=0)
        precision = np.ones_like(null_ssr) if self.form == "wald" else self.design.rows / (null_ssr + 1e-300)
        ssr = self._recursion(responses, _RULES[functional.kind], functional.rate * precision)[-1, 0]
        if functional.kind != "exp":
            return self.classical(null_ssr - ssr, ssr)
        constant = math.log(self.candidates.count) + functional.penalty(self.restrictions)
        return np.asarray(functional.rate * precision * (null_ssr - ssr) - constant)

    def find(self, response: Floats) -> Finding:
        column, shortest = response.reshape(-1, 1), self.candidates.first
        mirror = replace(self, design=replace(self.design, changing=self.design.changing[::-1].copy()))
        before = self._recursion(column, _LEAST, np.ones(1))[:-1, :, 0]
        after = mirror._recursion(column[::-1].copy(), _LEAST, np.ones(1))[:-1, :, 0]
        ssr = np.full(len(self.candidates.dates), np.inf)
        for number, through in enumerate(before + after[::-1, ::-1]):
            places = ssr[number * shortest :][: len(through)]
            np.minimum(places, through, out=places)
        reached, profile = np.isfinite(ssr), np.full(len(ssr), -np.inf)
        profile[reached] = self.classical(response @ response - ssr[reached], ssr[reached])
        value = profile.max() if self.functional.kind == "sup" else self.values(column)[0]
        return Finding(float(value), self._trace_back(column, before), profile)

    @property
    def _regimes(self) -> int:
        return (self.candidates.breaks - 1) * math.comb(self.candidates.slack + 2, 2)

    def _regime_ssr(self, responses: Floats, start: int, step: int, count: int) -> Floats:
        """For regimes from `start` of the shortest length, one row more, and so on."""
        design, out = self.design, np.empty((count, 1, responses.shape[1]))
        regime_products(design.changing, design.has_constant, responses, 0, start, step, self.candidates.first, out)
        return out.reshape(count, -1)

    def _recursion(self, responses: Floats, rule: int, rates: Floats) -> Floats:
        """`totals[j, i]` combines all ways to place break j + 1 at i rows past its earliest date.

        A last level holds the whole sample, at i = 0.
        """
        breaks, shortest, slack = self.candidates.breaks, self.candidates.first, self.candidates.slack
        totals, ways = np.zeros((breaks + 1, slack + 1, len(rates))), np.zeros((breaks + 1, slack + 1))
        totals[0], ways[0] = self._regime_ssr(responses, 0, 1, slack + 1), 1
        for start, stop in sorted(self.candidates.inner_regimes().items()):
            ssr = self._regime_ssr(responses, start, 1, stop - start - shortest + 1)
            for level in range(1, breaks):
                if 0 <= (delay := start - level * shortest) <= slack:
                    _extend(totals, ways, level, delay, delay, ssr[: slack + 1 - delay], rule, rates)
        closing = self._regime_ssr(responses, self.design.rows - 1, -1, slack + 1)
        for delay in range(slack + 1):
            _extend(totals, ways, breaks, delay, 0, closing[slack - delay :][:1], rule, rates)
        return totals

    def _trace_back(self, column: Floats, least: Floats) -> tuple[int, ...]:
        dates, delay = [self.design.rows], self.candidates.slack
        for level in reversed(range(self.candidates.breaks)):
            closing = self._regime_ssr(column, dates[0] - 1, -1, delay + 1)[::-1, 0]
            delay = int(np.argmin(least[level, : delay + 1] + closing))
            dates.insert(0, (level + 1) * self.candidates.first + delay)
        return tuple(dates[:-1])


@kernel()
def _extend(
    totals: Floats, ways: Floats, level: int, source: int, target: int, ssr: Floats, rule: int, rates: Floats
) -> None:
    """Add a regime of each length to the ways that end at `source`, and merge them in from `target` on."""
    before, scales = totals[level - 1, source], 1 / rates
    for i in range(len(ssr)):
        held, regime, is_first = totals[level, target + i], ssr[i], ways[level, target + i] == 0
        ways[level, target + i] += ways[level - 1, source]
        if is_first:
            for lane in range(len(held)):
                held[lane] = before[lane] + regime[lane]
        elif rule == _LEAST:
            for lane in range(len(held)):
                held[lane] = min(held[lane], before[lane] + regime[lane])
        elif rule == _MEAN:
            share = ways[level - 1, source] / ways[level, target + i]
            for lane in range(len(held)):
                held[lane] += share * (before[lane] + regime[lane] - held[lane])
        else:
            for lane in range(len(held)):
                old, new = held[lane], before[lane] + regime[lane]
                held[lane] = min(old, new) - scales[lane] * log(1 + exp(-rates[lane] * abs(old - new)))
