"""The search for an approximately least favourable distribution, of Elliott and Müller's Section 2.3.2.

The best test of a mixture of null distributions against the weighted alternative bounds the power of every valid
test. The search seeks the mixture of base distributions with the lowest bound: it raises the weight of each base under
which that test rejects too often, and lowers the others, until they settle. One importance sample gives the rejection
rates under all bases. The mixture's test is then made feasible, as the paper's is: it switches to the t test at a large
break, and its cut-offs are calibrated over break dates and magnitudes. Both powers come from fresh draws.

The break date runs over the test's 71 dates in the bound too, where the paper lets it be continuous.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cvcore.arrays import Floats
from cvcore.declarations.post_break import ALPHA, LAW
from cvcore.distributions.post_break.calibration import calibrate
from cvcore.distributions.post_break.limit_experiment import draw_wiener, observe
from cvcore.distributions.post_break.mixture import (
    DATES,
    POST_VARIANCE,
    PRE_VARIANCE,
    Base,
    Mixture,
    log_alternative,
    log_normal_slope,
    log_sum,
)
from cvcore.distributions.post_break.statistics import SWITCH, PartialEstimates
from cvcore.errors import InputError

MAX_SEARCH_DRAWS = 2_000_000

_CHUNK = 2_000
_ROUNDS, _STEP = 600, 0.2
_NEGLIGIBLE_WEIGHT = 1e-4
# The importance sample's post-break value has this variance, which puts many draws near the critical value.
_SAMPLED_POST_VARIANCE = 6.0

# Stretches of dates, shorter towards the end as in the paper's Table 6, each with small to very large breaks.
_STRETCHES = [(first, end - 1) for first, end in pairwise((15, 20, 30, 45, 60, 70, 75, 80, 83, 85, 86))]
_MAGNITUDES = ((4.0, 2.0), (4.0, 5.0), (6.0, 9.0), (15.0, 14.0), (50.0, 22.0), (200.0, 34.0))
_BASES = tuple(Base(*stretch, *magnitude) for stretch in _STRETCHES for magnitude in _MAGNITUDES)


@dataclass(frozen=True, kw_only=True)
class LeastFavourable:
    """Powers are weighted averages over the paper's alternatives, and uncertainties are standard errors."""

    alpha: float
    # Under each base, the break is uniform from `first` to `last` percent and its magnitude is ±N(mean, variance).
    bases: tuple[Base, ...]
    weights: tuple[float, ...]
    # No test of this level has more power.
    power_bound: float
    power_bound_uncertainty: float
    # Of the switching test with this mixture and these cut-offs.
    power: float
    power_uncertainty: float
    critical_value: float
    t_critical_value: float


def least_favourable(alpha: float = 0.05, *, reps: int | None = None, seed: int | None = None) -> LeastFavourable:
    """Search at the level `alpha`, from 0.01 to 0.20. Each stage takes `reps` draws, by default 100,000."""
    level = float(ALPHA.read_one(alpha))
    settings = {**LAW.defaults, **LAW.read({"reps": reps, "seed": seed})}
    reps, seed = int(settings["reps"]), int(settings["seed"])
    if reps > MAX_SEARCH_DRAWS:
        raise InputError(f"reps must be at most {MAX_SEARCH_DRAWS}, as the search keeps its draws in memory.", "reps")
    generator = np.random.default_rng(seed)
    mixture = _search(level, *_importance_sample(generator, reps))
    lr, t = calibrate(level, mixture, reps, seed)
    log_lr, switched, by_t = np.concatenate(
        [
            (sample.log_lr(0.0, mixture), sample.sup_f > SWITCH, np.abs(sample.t(sample.t_split)) > t.value)
            for sample in _alternatives(generator, reps)
        ],
        axis=1,
    )
    bound, bound_error = _power_bound(level, log_lr)
    power = float(np.where(switched, by_t, log_lr > math.log(lr.value)).mean())
    moved = (
        float(((1 - switched) * (np.abs(log_lr - math.log(lr.value)) < (lr.uncertainty or 0) / lr.value)).mean()) / 2
    )
    return LeastFavourable(
        alpha=level,
        bases=mixture.bases,
        weights=mixture.weights,
        power_bound=bound,
        power_bound_uncertainty=bound_error,
        power=power,
        power_uncertainty=math.sqrt(power * (1 - power) / reps + moved**2),
        critical_value=lr.value,
        t_critical_value=t.value,
    )


def _chunks(reps: int) -> list[int]:
    return [min(_CHUNK, reps - first) for first in range(0, reps, _CHUNK)]


def _alternatives(generator: np.random.Generator, reps: int) -> Iterator[PartialEstimates]:
    for count in _chunks(reps):
        pre, post = (generator.normal(0, math.sqrt(variance), count) for variance in (PRE_VARIANCE, POST_VARIANCE))
        yield observe(draw_wiener(generator, count), generator.choice(DATES, count), pre - post, post)


def _importance_sample(generator: np.random.Generator, reps: int) -> tuple[Floats, Floats]:
    """Each base's density, as draws by bases, and the alternative's, all over the density that is drawn from.

    A draw takes its break from a random base, and a normal post-break value.
    """
    table, nulls, alternative = np.array(_BASES), [], []
    for count in _chunks(reps):
        first, last, variance, mean = table[generator.integers(len(table), size=count)].T
        dates = generator.integers(first.astype(int), last.astype(int), endpoint=True) / 100
        # Every density is symmetric in the sign of G, so the breaks need only one sign.
        pre = generator.normal(mean, np.sqrt(variance))
        post = generator.normal(0, math.sqrt(_SAMPLED_POST_VARIANCE), count)
        before, after = observe(draw_wiener(generator, count), dates, pre - post, post).sums()
        post_terms = log_normal_slope(after, 1 - DATES, _SAMPLED_POST_VARIANCE)
        terms = [base.log_terms(before) for base in _BASES]
        drawn = [each + post_terms[:, base.span] for each, base in zip(terms, _BASES, strict=True)]
        log_drawn = log_sum(np.concatenate(drawn, axis=1)) - math.log(len(_BASES))
        nulls.append(np.exp(np.column_stack([log_sum(each) for each in terms]) - log_drawn[:, None]))
        alternative.append(np.exp(log_alternative(before, after) - log_drawn))
    return np.concatenate(nulls), np.concatenate(alternative)


def _search(alpha: float, nulls: Floats, alternative: Floats) -> Mixture:
    # Each is a base's weight times the critical value.
    multipliers = np.full(len(_BASES), 1 / len(_BASES))
    for _ in range(_ROUNDS):
        rates = (alternative > nulls @ multipliers) @ nulls / len(nulls)
        multipliers *= np.exp(_STEP * np.minimum(rates / alpha - 1, 1))
    kept = [index for index in np.argsort(-multipliers) if multipliers[index] > _NEGLIGIBLE_WEIGHT * multipliers.sum()]
    return Mixture(
        tuple(_BASES[index] for index in kept), tuple((multipliers[kept] / multipliers[kept].sum()).tolist())
    )


def _power_bound(alpha: float, log_lr: Floats) -> tuple[float, float]:
    """The power of the Neyman-Pearson test, and its standard error, from draws of log LR under the alternative.

    1/LR reweights those draws to the mixture. The power is the least, over cut-offs c, of αc + E max(0, 1 - c/LR).
    """
    falling = np.sort(log_lr)[::-1]
    cut_off = falling[np.searchsorted(np.exp(-falling).cumsum(), alpha * len(falling)) - 1]
    gains = -np.expm1(np.minimum(cut_off - log_lr, 0))
    return float(alpha * np.exp(cut_off) + gains.mean()), float(gains.std() / math.sqrt(len(gains)))
