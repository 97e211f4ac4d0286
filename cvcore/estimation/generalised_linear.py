"""A logit, probit or Poisson model as a likelihood, with exact derivatives and its own search."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from cvcore.arrays import Floats, fingerprint
from cvcore.data.models import GeneralisedLinear
from cvcore.estimation.estimator import Rows
from cvcore.estimation.families import fit_family, log_likelihood, slopes
from cvcore.estimation.functions import Checked
from cvcore.estimation.nonlinear import LikelihoodEstimator


@dataclass(frozen=True, eq=False)
class FamilyEstimator(LikelihoodEstimator):
    model: GeneralisedLinear

    @classmethod
    def of(cls, model: GeneralisedLinear, name: str) -> "FamilyEstimator":
        regression, (rows, k) = model.regression, model.regression.X.shape
        identity = f"{model.family}:{fingerprint(regression.y, regression.X, _weights(model))}"
        density, scores, hessian = (
            Checked(partial(_derivative, model, order), "family", (rows, k, k)[: order + 1]) for order in range(3)
        )
        return cls(name, regression.names, model.timeline, k, np.zeros(k), identity, density, scores, hessian, model)

    def regressors_at(self, parameters: Floats) -> Floats:
        return self.model.regression.X

    def _estimate(self, rows: Rows, start: Floats | None, subsample: str) -> Floats:
        return fit_family(self.model, rows, subsample)


def _weights(model: GeneralisedLinear) -> Floats:
    return np.ones(len(model.timeline)) if model.row_weights is None else model.row_weights


def _derivative(model: GeneralisedLinear, order: int, parameters: Floats) -> Floats:
    """Of each row's log likelihood."""
    y, X, weights = model.regression.y, model.regression.X, _weights(model)
    if not order:
        return weights * log_likelihood(model.family, y, X @ parameters)
    score, curvature, _ = slopes(model.family, y, X @ parameters)
    if order == 1:
        return np.asarray(X * (weights * score)[:, None])
    return np.asarray(-(X * (weights * curvature)[:, None])[:, :, None] * X[:, None, :])
