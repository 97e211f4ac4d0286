"""A cost that adds over regimes, combined over all partitions in O(breaks · T²) without going through them.

Its least value, its mean and its soft least value each follow from one recursion on where the latest regime begins.
"""

from typing import Literal, NamedTuple

import numpy as np

from cvcore.arrays import Floats
from cvcore.compiled import kernel
from cvcore.numerics.vector_math import exp, log
from cvcore.segmentation.costs import RegimeCost
from cvcore.segmentation.partitions import Candidates

Rule = Literal["least", "mean", "soft-least"]
_LEAST, _MEAN, _SOFT_LEAST = range(3)
_RULES = {"least": _LEAST, "mean": _MEAN, "soft-least": _SOFT_LEAST}


class CostProfile(NamedTuple):
    # The dates of least cost.
    partition: tuple[int, ...]
    # At each candidate date, the least cost of a partition with a break there. Infinite where none has one.
    costs: Floats


def combined_cost(cost: RegimeCost, candidates: Candidates, rule: Rule, rates: Floats) -> Floats:
    """One value for each series. The soft least value is -log Σ exp(-rate · cost) / rate, with that series' rate."""
    return np.asarray(_recursion(cost, candidates, rule, rates)[-1, 0])


def cost_profile(cost: RegimeCost, candidates: Candidates) -> CostProfile:
    """For a single series."""
    shortest, profile = candidates.first, np.full(len(candidates.dates), np.inf)
    before, after = (_recursion(each, candidates, "least", np.ones(1))[:-1, :, 0] for each in (cost, cost.reversed()))
    for number, through in enumerate(before + after[::-1, ::-1]):
        places = profile[number * shortest :][: len(through)]
        np.minimum(places, through, out=places)
    dates, delay = [candidates.rows], candidates.slack
    for level in reversed(range(candidates.breaks)):
        closing = cost.of_regimes(dates[0] - 1, -1, shortest, delay + 1)[::-1, 0]
        delay = int(np.argmin(before[level, : delay + 1] + closing))
        dates.insert(0, (level + 1) * shortest + delay)
    return CostProfile(tuple(dates[:-1]), profile)


def _recursion(cost: RegimeCost, candidates: Candidates, rule: Rule, rates: Floats) -> Floats:
    """`totals[j, i]` combines all ways to place break j + 1 at i rows past its earliest date.

    A last level holds the whole sample, at i = 0.
    """
    breaks, shortest, slack, code = candidates.breaks, candidates.first, candidates.slack, _RULES[rule]
    totals, ways = np.zeros((breaks + 1, slack + 1, len(rates))), np.zeros((breaks + 1, slack + 1))
    totals[0], ways[0] = cost.of_regimes(0, 1, shortest, slack + 1), 1
    for start, stop in sorted(candidates.inner_regimes().items()):
        costs = cost.of_regimes(start, 1, shortest, stop - start - shortest + 1)
        for level in range(1, breaks):
            if 0 <= (delay := start - level * shortest) <= slack:
                _extend(totals, ways, level, delay, delay, costs[: slack + 1 - delay], code, rates)
    closing = cost.of_regimes(candidates.rows - 1, -1, shortest, slack + 1)
    for delay in range(slack + 1):
        _extend(totals, ways, breaks, delay, 0, closing[slack - delay :][:1], code, rates)
    return totals


@kernel()
def _extend(
    totals: Floats, ways: Floats, level: int, source: int, target: int, costs: Floats, rule: int, rates: Floats
) -> None:
    """Add a regime of each length to the ways that end at `source`, and merge them in from `target` on."""
    before, scales = totals[level - 1, source], 1 / rates
    for i in range(len(costs)):
        held, regime, is_first = totals[level, target + i], costs[i], ways[level, target + i] == 0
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
