"""From a model to the partial-sample estimates of one of its coefficients."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cvcore.data.arrays import columns_named
from cvcore.data.models import Model, Regression
from cvcore.errors import InputError, Notice, quoted, suggestion
from cvcore.estimation.fitting import prepare
from cvcore.estimation.long_run import hac_lags
from cvcore.estimation.regressors import trend_warning, trending_columns
from cvcore.procedures.post_break.declaration import POST_BREAK
from cvcore.procedures.post_break.iterative import iterative_estimates
from cvcore.procedures.post_break.linear import linear_estimates
from cvcore.procedures.post_break.subsamples import Estimated, Subsamples

_SHORT_SAMPLE = Notice(
    "short-sample",
    "With under 100 rows, some of the 71 splits coincide and the shortest subsample has under 15 rows. "
    "The interval rests on a large-sample approximation, and may cover less often than it says.",
)


def estimate(model: Model, given: Mapping[str, Any]) -> Estimated:
    settings = {**POST_BREAK.defaults, **given}
    estimator, covariance = prepare(model, given.get("estimator")), settings["covariance"]
    column = _column(model, estimator.parameter_names, given.get("coefficient"))
    subsamples, rows = Subsamples(estimator.timeline, settings["side"]), len(estimator.timeline)
    lags = hac_lags(covariance, given.get("lags"), rows)
    subsamples.require_length(estimator.conditions, lags)
    if isinstance(model, Regression) and estimator.name in ("ols", "2sls"):
        estimated = linear_estimates(model, column, subsamples, covariance, lags)
    else:
        estimated = iterative_estimates(estimator, column, subsamples, covariance, lags)
    parameters = {
        "coefficient": estimator.parameter_names[column],
        "estimator": estimator.name,
        "covariance": covariance,
        "lags": lags if covariance == "hac" else None,
    }
    notices = [_SHORT_SAMPLE] if rows < 100 else []
    regressors = model.X if isinstance(model, Regression) else estimator.regressors_at(estimator.fit().parameters)
    if trends := trending_columns(regressors, estimator.parameter_names):
        notices.append(trend_warning(trends, "Difference or detrend the data."))
    series = model.y if isinstance(model, Regression) and np.all(model.X == 1) else None
    return replace(estimated, parameters=parameters, warnings=tuple(notices), subsamples=subsamples, series=series)


def _column(model: Model, names: tuple[str, ...], coefficient: str | None) -> int:
    if coefficient is None:
        if len(names) > 1:
            raise InputError(
                f"post-break needs coefficient, as the model has {len(names)}. {suggestion('', names)}", "coefficient"
            )
        return 0
    if not isinstance(model, Regression):
        if coefficient not in names:
            raise InputError(
                f"coefficient names {quoted(coefficient)}, which is no parameter. {suggestion(coefficient, names)}",
                "coefficient",
            )
        return names.index(coefficient)
    columns = columns_named(model, [coefficient], "coefficient")
    if len(columns) > 1:
        raise InputError(
            f"coefficient names {quoted(coefficient)}, which has {len(columns)} columns, and the test is for one. "
            + suggestion("", (names[each] for each in columns)),
            "coefficient",
        )
    return columns[0]
