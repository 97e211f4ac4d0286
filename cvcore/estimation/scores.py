"""Each row's scores at a model's estimate: all that a test of stability needs to know of any model."""

from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.models import GeneralisedLinear, Model, Scores
from cvcore.data.timeline import Timeline
from cvcore.estimation.estimator import FULL_SAMPLE, Rows
from cvcore.estimation.families import fit_family, slopes
from cvcore.estimation.fitting import RegressionEstimator, prepare
from cvcore.estimation.least_squares import orthonormalise
from cvcore.estimation.linear import LinearEstimator
from cvcore.estimation.nonlinear import MomentEstimator
from cvcore.simulation.work import expect

# A fit from the user's start values takes more steps than one from a neighbour's estimate.
_COLD_FITS = 8


@dataclass(frozen=True, eq=False)
class Linearised:
    """A model near its estimate, as a regression whose scores are `instruments` times `residuals`."""

    residuals: Floats
    regressors: Floats
    # The regressors themselves, or their fit on the model's instruments.
    instruments: Floats
    # Whether the model fixes the residuals' variance at 1, as a family does.
    has_unit_variance: bool = False


@dataclass(frozen=True, eq=False)
class ModelScores:
    """`values` has a column for each parameter, which sums to zero over the rows that were fitted."""

    names: tuple[str, ...]
    timeline: Timeline
    values: Floats
    # None for scores that the user brought.
    estimates: Floats | None = None
    # None for those too, and for general moments and likelihoods.
    linearised: Linearised | None = None


def model_scores(model: Model, rows: Rows = slice(None), subsample: str = FULL_SAMPLE) -> ModelScores:
    """At every row, from the fit on `rows` alone. Scores that the user brought are only centred on those."""
    if isinstance(model, Scores):
        return ModelScores(model.names, model.timeline, model.values - model.values[rows].mean(axis=0))
    estimator = prepare(model)
    if isinstance(model, GeneralisedLinear):
        expect(2e-7 * model.regression.X.size)
        estimates = fit_family(model, rows, subsample)
        linearised = _of_family(model, estimates)
    elif isinstance(estimator, RegressionEstimator):
        expect(_COLD_FITS ** (not isinstance(estimator, LinearEstimator)) * estimator.cost_per_fit)
        estimates, linearised = _of_regression(estimator, rows, subsample)
    else:
        expect(_COLD_FITS * estimator.cost_per_fit)
        fit = estimator.fit(rows, None, subsample)
        values = estimator.moments(fit.parameters)
        if isinstance(estimator, MomentEstimator):
            values = _projected(values, rows, fit.influence.terms)
        return ModelScores(estimator.parameter_names, estimator.timeline, values, fit.parameters)
    values = linearised.instruments * linearised.residuals[:, None]
    return ModelScores(estimator.parameter_names, estimator.timeline, values, estimates, linearised)


def _of_family(model: GeneralisedLinear, estimates: Floats) -> Linearised:
    """Pearson's residuals, on regressors that are weighted by the root of each row's information."""
    X, weights = model.regression.X, 1.0 if model.row_weights is None else model.row_weights
    score, _, information = slopes(model.family, model.regression.y, X @ estimates)
    roots = np.sqrt(weights * information + 1e-300)
    return Linearised(weights * score / roots, weighted := X * roots[:, None], weighted, model.row_weights is None)


def _of_regression(estimator: RegressionEstimator, rows: Rows, subsample: str) -> tuple[Floats, Linearised]:
    if isinstance(estimator, LinearEstimator):
        solution, outside = estimator.solve(rows, subsample), estimator.regression.instruments
        estimates, residuals = solution.coefficients, estimator.residuals(solution.coefficients)
        # These keep their digits at large levels.
        residuals[rows] = solution.residuals
    else:
        estimates, outside = estimator.fit(rows, None, subsample).parameters, estimator.instruments
        residuals = estimator.residuals(estimates)
    regressors = fitted = estimator.regressors_at(estimates)
    if outside is not None:
        basis = orthonormalise(outside[rows], [f"instrument {j + 1}" for j in range(outside.shape[1])])
        coordinates = basis.vectors.T @ regressors[rows]
        fitted = outside @ np.linalg.solve(basis.loadings, coordinates)
        fitted[rows] = basis.vectors @ coordinates
    return estimates, Linearised(residuals, regressors, fitted)


def _projected(moments: Floats, rows: Rows, influence: Floats) -> Floats:
    """D'V⁻¹g, the combinations of the moments that the estimate sets to zero, from its influence on the same rows."""
    sizes, units = np.linalg.norm(moments[rows], axis=0) + 1e-300, np.linalg.norm(influence, axis=0)
    to_influence = np.linalg.lstsq(moments[rows] / sizes, influence / units)[0]
    covariance = (influence / units).T @ (influence / units)
    return np.asarray(moments / sizes @ to_influence @ np.linalg.inv(covariance) / units)
