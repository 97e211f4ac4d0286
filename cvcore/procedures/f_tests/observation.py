"""The statistic of the user's own response, with the checks that only it can fail."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.models import Regression
from cvcore.errors import InputError, quoted
from cvcore.estimation.covariance import FullLeverage
from cvcore.estimation.least_squares import LinearFit
from cvcore.procedures.f_tests.candidates import require_full_rank
from cvcore.procedures.f_tests.identified import identified, is_candidate
from cvcore.procedures.f_tests.search import UNBOUNDED, FProfile, Search
from cvcore.procedures.f_tests.statistic import FStatistic
from cvcore.segmentation.design import Unidentified
from cvcore.simulation.work import expect

# The ratio of gain to SSR from which rounding in the SSR needs a second look.
_HUGE_BREAK = 1e3
_ROUNDING = 4 * float(np.finfo(float).eps)


@dataclass(frozen=True, eq=False)
class Observation:
    value: float
    # For the most probable number of breaks.
    likeliest: FProfile
    posterior: dict[int, float]

    @classmethod
    def of(cls, by_breaks: Mapping[int, FProfile], prior: Mapping[int, float]) -> "Observation":
        terms = {m: math.log(prior[m]) + found.value for m, found in by_breaks.items()}
        likeliest = max(terms, key=terms.__getitem__)
        odds = {m: math.exp(term - terms[likeliest]) for m, term in terms.items()}
        total = sum(odds.values())
        return cls(terms[likeliest] + math.log(total), by_breaks[likeliest], {m: odds[m] / total for m in odds})


def searchable(statistic: FStatistic, regression: Regression) -> FStatistic:
    """Without the candidates that are not identified. It refuses a search that is past a limit, or has none left."""
    _require_size(statistic)
    design, asked, functional = statistic.design, statistic.candidates, statistic.functional
    if (left := identified(design, asked)) is asked:
        return statistic
    if functional.weights is not None and left.count:
        weights = functional.weights[left.dates - asked.first] * is_candidate(left)[left.dates]
        functional = replace(functional, weights=weights / (weights.sum() or 1))
    if not left.count or (functional.weights is not None and not functional.weights.any()):
        require_full_rank(regression, design, asked)
        date = int(asked.dates[~is_candidate(left)[asked.dates]][0])
        raise _unidentified(statistic.classical_search(1), regression, (date,))
    return _require_size(replace(statistic, candidates=left, functional=functional))


def _require_size(statistic: FStatistic) -> FStatistic:
    searches = [way(m, alone=True) for m in statistic.prior for way in (statistic.classical_search, statistic.search)]
    for search in searches:
        search.require_size()
    expect(sum(search.cost(1) for search in searches))
    return statistic


def observe(statistic: FStatistic, regression: Regression, fit: LinearFit) -> Observation:
    response, by_breaks = fit.residuals / statistic.sigma, {}
    for m in statistic.prior:
        # The classical fit comes first in any case, as it finds breaks that are not identified and perfect fits.
        by_breaks[m] = _classical(statistic.classical_search(m, alone=True), response, regression, fit)
        if statistic.covariance.is_robust:
            by_breaks[m] = _robust(statistic.search(m, alone=True), response, regression, statistic.covariance.name)
    return Observation.of(by_breaks, statistic.prior)


def _classical(search: Search, response: Floats, regression: Regression, fit: LinearFit) -> FProfile:
    try:
        found = search.find(response)
    except Unidentified as fault:
        raise _unidentified(search, regression, fault.partition) from None
    design, peak = search.design, found.profile.max()
    if search.form != "f" or peak < _HUGE_BREAK * (design.rows - design.coefficients(search.candidates.breaks)):
        return found
    ssr, fixed_part = design.refit(response, found.partition)
    rounding = np.linalg.norm(regression.y) + np.abs(fit.coefficients) @ np.linalg.norm(regression.X, axis=0)
    if math.sqrt(ssr) <= max(1e-13 * math.sqrt(fit.ssr), _ROUNDING * rounding / 2):
        raise InputError(
            f"With {_breaks_at(regression, found.partition)}, the regressors give a perfect fit to "
            f"{quoted(regression.response)}, so F is infinite. Use form=lm, which stays finite.",
            "form",
        )
    # The statistic ignores the fixed regressors' part, and without that part the small SSR is no difference of large.
    return search.find(response - fixed_part) if design.fixed.size else found


def _robust(search: Search, response: Floats, regression: Regression, covariance: str) -> FProfile:
    try:
        found = search.find(response)
    except FullLeverage as fault:
        raise InputError(
            f"covariance={covariance} is not defined, as {regression.timeline.point(fault.index)} has leverage 1 in "
            "the sample or in a regime. Use hc0 or hc1, a larger trim, or drop the regressor that picks that row out.",
            "covariance",
        ) from None
    if found.profile.max() >= UNBOUNDED / 2:
        date = search.candidates.first + int(found.profile.argmax())
        raise InputError(
            f"covariance={covariance} is singular with {_breaks_at(regression, (date,))}, as too few residuals differ "
            "from zero. Use a larger trim, fewer terms in changing, or covariance=classical.",
            "covariance",
        )
    return found


def _unidentified(search: Search, regression: Regression, partition: tuple[int, ...]) -> InputError:
    design = search.design
    others = [j for j in range(len(regression.names)) if j not in design.columns]
    # Of each fixed regressor, the part that the changing ones do not explain without a break, at length 1.
    parts = design.fixed @ (design.fixed.T @ regression.X[:, others])
    parts /= np.linalg.norm(parts, axis=0)
    weakest = np.linalg.svd(design.within_regimes(parts, partition), full_matrices=False).Vh[-1]
    name = quoted(regression.names[others[int(np.abs(weakest).argmax())]])
    return InputError(
        f"{name} already allows for {_breaks_at(regression, partition)}, so the two cannot be told apart. Drop it, "
        "keep the intercept or the term that it shifts out of changing, or avoid that date with first and last.",
        "changing",
    )


def _breaks_at(regression: Regression, partition: tuple[int, ...]) -> str:
    dates = " and ".join(str(regression.timeline.point(date - 1)) for date in partition)
    return f"{'a break' if len(partition) == 1 else 'breaks'} after {dates}"
