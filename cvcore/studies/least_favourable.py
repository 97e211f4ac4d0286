"""The search for an approximately least favourable distribution, of Elliott and Müller's Section 2.3.2.

The best test of a mixture of null distributions against the weighted alternative bounds the power of every valid
test. The search seeks the mixture of base distributions with the lowest bound: it raises the weight of each base under
which that test rejects too often, and lowers the others, until they settle. One importance sample gives the rejection
rates under all bases. The mixture's test is then made feasible, as the paper's is: it switches to the t test at a large
break, and its cut-offs are calibrated over break dates and magnitudes. Both powers come from fresh draws.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from cvcore.arrays import Floats
from cvcore.declarations.laws import POST_BREAK, POST_BREAK_ALPHA
from cvcore.declarations.public import public
from cvcore.distributions.post_break.calibration import calibrate
from cvcore.distributions.post_break.limit_experiment import draw_wiener, observe, sums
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
from cvcore.distributions.post_break.statistics import CutOffs
from cvcore.errors import InputError
from cvcore.estimate import Estimate

_MOST_DRAWS = 2_000_000

_CHUNK = 200
_ROUNDS, _STEP = 300, 0.3
_NEGLIGIBLE_WEIGHT = 1e-4
# The importance sample's post-break value has this variance, which puts many draws near the critical value.
_SAMPLED_POST_VARIANCE = 6.0
# The search sees breaks at the 71 dates only. A large one between two of them makes LR reject more often, which extra
# weight prevents. That costs little power, since the t test decides most large breaks.
_LARGE_BREAK, _LARGE_BREAK_FACTOR = 20.0, 1.3
# The bound is for tests that see all of G, so its integrals over the break date take steps of 0.001.
_FINE_DATES = (np.arange(150, 850) + 0.5) / 1000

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


@public((POST_BREAK_ALPHA, *POST_BREAK.parameters), POST_BREAK.citation, "least_favourable")
def least_favourable(alpha: float = 0.05, *, reps: int = 100_000, seed: int = 0) -> LeastFavourable:
    """Search for the least favourable distribution of the post-break test at one level, and bound any test's power.

    Returns
    -------
    LeastFavourable
        The mixture's `weights`, the `power_bound`, and the `power` and cut-offs of the test that uses the mixture.

    Examples
    --------
    >>> found = cvcore.least_favourable(reps=2_000)
    >>> 0.4 < found.power_bound < 0.6
    True
    """
    level = float(POST_BREAK_ALPHA.read_one(0.05 if alpha is None else alpha))
    settings = {**POST_BREAK.defaults, **POST_BREAK.read({"reps": reps, "seed": seed})}
    reps, seed = int(settings["reps"]), int(settings["seed"])
    if reps > _MOST_DRAWS:
        raise InputError(f"reps must be at most {_MOST_DRAWS}, as the search keeps its draws in memory.", "reps")
    generator = np.random.default_rng(seed)
    mixture = _search(level, *_importance_sample(generator, reps))
    lr, t = calibrate(level, mixture, reps, seed)
    bound, bound_error = _power_bound(level, mixture, generator, reps // 2)
    power, power_error = _power(mixture, lr, t.value, generator, reps)
    return LeastFavourable(
        alpha=level,
        bases=mixture.bases,
        weights=mixture.weights,
        power_bound=bound,
        power_bound_uncertainty=bound_error,
        power=power,
        power_uncertainty=power_error,
        critical_value=lr.value,
        t_critical_value=t.value,
    )


def _chunks(reps: int) -> list[int]:
    """Equal sizes that add up to at least `reps`."""
    return [_CHUNK] * -(-reps // _CHUNK)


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
        before, after = sums(draw_wiener(generator, count), dates, pre - post, post)
        post_terms = log_normal_slope(after, 1 - DATES, _SAMPLED_POST_VARIANCE)
        terms = [base.log_terms(before) for base in _BASES]
        drawn = [each + post_terms[:, base.span()] for each, base in zip(terms, _BASES, strict=True)]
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
    multipliers *= [_LARGE_BREAK_FACTOR if base.mean > _LARGE_BREAK else 1 for base in _BASES]
    kept = [index for index in np.argsort(-multipliers) if multipliers[index] > _NEGLIGIBLE_WEIGHT * multipliers.sum()]
    weights = multipliers[kept] / multipliers[kept].sum()
    return Mixture(tuple(_BASES[index] for index in kept), tuple(weights.tolist()))


def _alternatives(generator: np.random.Generator, count: int) -> tuple[Floats, Floats, Floats]:
    """Dates, magnitudes and post-break values from the paper's weighting function, as a Latin hypercube."""
    date, pre, post = ((generator.permutation(count) + generator.random(count)) / count for _ in range(3))
    pre, post = math.sqrt(PRE_VARIANCE) * ndtri(pre), math.sqrt(POST_VARIANCE) * ndtri(post)
    return DATES[0] + date * (DATES[-1] - DATES[0]), pre - post, post


def _standard_error(values: Floats) -> float:
    """Of the mean of chunks by draws. Only whole chunks are independent."""
    return float(values.mean(axis=1).std(ddof=1) / math.sqrt(len(values)))


def _power(mixture: Mixture, lr: Estimate, t: float, generator: np.random.Generator, reps: int) -> tuple[float, float]:
    """The switching test's power, and a standard error that includes the effect of the LR cut-off's own."""
    pairs = CutOffs(lr.value, t), CutOffs(lr.value + (lr.uncertainty or 0.0), t)
    samples = (observe(draw_wiener(generator, count), *_alternatives(generator, count)) for count in _chunks(reps))
    rejected, fewer = np.stack([[sample.rejects(pair, mixture) for pair in pairs] for sample in samples], axis=1)
    return float(rejected.mean()), math.hypot(_standard_error(rejected), rejected.mean() - fewer.mean())


def _power_bound(alpha: float, mixture: Mixture, generator: np.random.Generator, reps: int) -> tuple[float, float]:
    """The power of the Neyman-Pearson test, and its standard error, from draws under the alternative.

    1/LR reweights those draws to the mixture. The power is the least, over cut-offs c, of αc + E max(0, 1 - c/LR).
    """
    times, parts = np.append(_FINE_DATES, 1.0), []
    for count in _chunks(reps):
        before, after = sums(draw_wiener(generator, count, times), *_alternatives(generator, count), times)
        parts.append(log_alternative(before, after, _FINE_DATES) - mixture.log_density(before, _FINE_DATES))
    log_lr = np.array(parts)
    falling = np.sort(log_lr, axis=None)[::-1]
    cut_off = falling[np.searchsorted(np.exp(-falling).cumsum(), alpha * len(falling)) - 1]
    gains = -np.expm1(np.minimum(cut_off - log_lr, 0))
    return float(alpha * np.exp(cut_off) + gains.mean()), _standard_error(gains)
