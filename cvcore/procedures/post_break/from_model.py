"""From a model to the partial-sample estimates of one of its coefficients."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from cvcore.data.arrays import columns_named
from cvcore.data.models import Model, Regression
from cvcore.declarations.declaration import Options
from cvcore.distributions.post_break.mixture import PERCENTS
from cvcore.errors import InputError, Notice, quoted, suggestion
from cvcore.estimation.covariance import Covariance
from cvcore.estimation.fitting import prepare
from cvcore.estimation.prewhitening import Prewhitening
from cvcore.estimation.regressors import trend_warning, trending_columns
from cvcore.estimation.subsamples.factored import SplitFits
from cvcore.procedures.post_break.iterative import iterative_estimates
from cvcore.procedures.post_break.subsamples import Estimated, Subsamples, around_break
from cvcore.simulation.work import expect

Outcome = TypeVar("Outcome")

_SHORT_SAMPLE = Notice(
    "short-sample",
    "With under 100 rows, some of the 71 splits coincide and the shortest subsample has under 15 rows. "
    "The interval rests on a large-sample approximation, and may cover less often than it says.",
)


class PartialFits:
    """How the model is fitted on each side of the splits. Building it checks the options, and fits nothing."""

    def __init__(self, model: Model, options: Options) -> None:
        self.model, self.estimator = model, prepare(model, options.get("estimator"))
        self.column = _column(model, self.estimator.parameter_names, options.get("coefficient"))
        self.subsamples = Subsamples(self.estimator.timeline, options["side"])
        covariance = Covariance.read(options, len(self.estimator.timeline))
        prewhiten = options.get("prewhiten", covariance.name == "hac" and "lags" not in options)
        self.covariance = replace(covariance, prewhiten=prewhiten)
        self.subsamples.require_length(self.estimator.conditions, self.covariance.lags)
        self.is_linear = isinstance(model, Regression) and self.estimator.name in ("ols", "2sls")

    @property
    def parameters(self) -> dict[str, object]:
        own = {"estimator": self.estimator.name, "covariance": self.covariance.name, "lags": None}
        return {"coefficient": self.estimator.parameter_names[self.column], **own, **self.covariance.parameters}

    def warnings(self) -> Iterator[Notice]:
        model, estimator = self.model, self.estimator
        if len(estimator.timeline) < 100:
            yield _SHORT_SAMPLE
        regressors = model.X if isinstance(model, Regression) else estimator.regressors_at(estimator.fit().parameters)
        if trends := trending_columns(regressors, estimator.parameter_names):
            yield trend_warning(trends, "Difference or detrend the data.")

    def estimate(self) -> Estimated:
        if not (self.is_linear and isinstance(self.model, Regression)):
            return iterative_estimates(self.estimator, self.column, self.subsamples, self.covariance)
        rows, width = len(self.model.y), self.estimator.conditions
        per_row = 1.2e-6 + 1e-7 * width + 5e-9 * width**2 * bool(self.covariance.leverage_power)
        expect(rows * per_row + 2e-7 * width**3)
        fits = SplitFits(self.model, self.column, self.covariance)
        factors = list(fits.factors(self.subsamples.splits.tolist()))
        # In the order of `Subsamples.rows`.
        factors[len(PERCENTS) :] = factors[len(PERCENTS) :][::-1]
        solved = [self._in_subsample(part, partial(fits.solve, part, factor)) for part, factor in factors]
        estimates, prewhitening = np.array([each.estimate for each in solved]), None
        if self.covariance.prewhiten:
            before, after = (fits.terms(solved[i]) for i in around_break(estimates))
            prewhitening = Prewhitening.around_break(before, after, self.subsamples.side == "pre")
        variances = [self._in_subsample(each.rows, partial(fits.variance, each, prewhitening)) for each in solved]
        return Estimated.from_fits(np.column_stack((estimates, variances)), fits.origin)

    def _in_subsample(self, rows: slice, step: Callable[[], Outcome]) -> Outcome:
        try:
            return step()
        except InputError as error:
            raise InputError(f"In {self.subsamples.name(rows)}: {error}", error.parameter) from None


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
