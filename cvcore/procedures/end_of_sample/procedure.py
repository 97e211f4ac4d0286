"""Andrews' end-of-sample tests: a window's statistic, set against the same statistic on every other window."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from cvcore.arrays import Floats
from cvcore.declarations.limits import MAX_PATH_POINTS
from cvcore.errors import Notice
from cvcore.estimate import Estimate
from cvcore.estimation.fitting import AnyEstimator, RegressionEstimator, as_model, prepare
from cvcore.estimation.regressors import trend_warning, trending_columns
from cvcore.procedures.end_of_sample.declaration import END_OF_SAMPLE
from cvcore.procedures.end_of_sample.design import Design, Statistics, plan
from cvcore.procedures.end_of_sample.statistics import critical_value, p_value, statistics
from cvcore.procedures.nulls import Verdict
from cvcore.procedures.path import Path
from cvcore.procedures.result import Result


def end_of_sample(
    y: Any,
    X: Any = None,
    *,
    m: int,
    instruments: Any = None,
    variant: str | None = None,
    start: object = None,
    estimator: str | None = None,
    alpha: float | Sequence[float] | None = None,
) -> Result:
    """Test whether the model holds in a window of `m` rows: the last ones, or those from `start`.

    `y` is the response, with regressors `X` and any `instruments`, or else a `NonlinearRegression`, `Moments` or
    `Likelihood`. `variant` is Sd by default, and Sb for the last two.
    """
    given = END_OF_SAMPLE.read({"m": m, "variant": variant, "start": start, "estimator": estimator, "alpha": alpha})
    alphas = given.get("alpha", END_OF_SAMPLE.defaults["alpha"])
    fitter = prepare(as_model(y, X, instruments), given.get("estimator"))
    design = plan(fitter, given["m"], given.get("variant"), given.get("start"))
    found = statistics(fitter, design)

    ordered, p = np.sort(found.subsample), p_value(found)
    critical_values = [Estimate(critical_value(ordered, each), None) for each in alphas]
    verdict = Verdict(found.statistic, "subsampling", Estimate(p, None), alphas, critical_values, {})
    timeline, first = design.timeline, design.timeline.point(design.first)
    edges = (design.first - 1, design.first + design.m - 1)
    return verdict.result(
        test=END_OF_SAMPLE.name,
        parameters={
            "m": design.m,
            "variant": design.variant,
            "start": first.row if first.label is None else first.label,
            "estimator": fitter.name,
        },
        n_obs=len(timeline),
        breaks=tuple(timeline.point(edge) for edge in edges if 0 <= edge < len(timeline) - 1),
        details=_details(fitter, design, found, ordered),
        warnings=(*_resolution_warnings(alphas, p, len(ordered)), *_trend_warnings(fitter, found.coefficients)),
    )


def _details(fitter: AnyEstimator, design: Design, found: Statistics, ordered: Floats) -> dict[str, object]:
    timeline, count, most = design.timeline, design.subsamples, MAX_PATH_POINTS.value
    in_time = np.argsort(design.order[:count], kind="stable")
    weight = "instruments" if isinstance(fitter, RegressionEstimator) else "moments"
    return {
        "window": {"first": timeline.point(design.first), "last": timeline.point(design.first + design.m - 1)},
        "coefficients": dict(zip(fitter.parameter_names, found.coefficients.tolist(), strict=True)),
        "conditions": design.conditions,
        "projected_on": weight if design.projects else None,
        "subsamples": count,
        # Evenly spaced order statistics keep the shape of a distribution that is too long to list.
        "subsample_statistics": found.subsample
        if count <= most
        else ordered[np.linspace(0, count - 1, most, dtype=int)],
        "subsample_statistics_thinned": count > most,
        "path": Path(timeline, design.order[in_time], found.subsample[in_time]),
    }


def _resolution_warnings(alphas: Sequence[Fraction], p: float, count: int) -> Iterator[Notice]:
    if finer := [f"{float(alpha):g}" for alpha in alphas if alpha * count < 1]:
        yield Notice(
            "alpha-below-resolution",
            f"The {count} subsample statistics resolve no level below 1/{count}. For alpha={', '.join(finer)} the "
            "critical value is just their largest, so the test rejects more often than alpha.",
        )
    if not p:
        yield Notice(
            "p-value-below-resolution",
            f"The statistic exceeds all {count} subsample statistics, so read the p-value of 0 as below 1/{count}.",
        )


def _trend_warnings(fitter: AnyEstimator, coefficients: Floats) -> Iterator[Notice]:
    if names := trending_columns(fitter.regressors_at(coefficients), fitter.parameter_names):
        yield trend_warning(names, "This test assumes stationary data: difference the model.")
