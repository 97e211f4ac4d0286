"""What the nonlinear estimators minimise: squared residuals, GMM's quadratic forms, and minus twice a log likelihood.

Each takes functions that are already restricted to the rows of a subsample.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats
from cvcore.estimation.minimise import SINGULAR, Local

Function = Callable[[Floats], Floats]

# Eigenvalues of a scaled Hessian that count as zero: always, and where the scores are collinear too.
_FLAT, _NEARLY_FLAT = 1e-14, 1e-5


def whitener(moments: Floats) -> Floats:
    """W with W'W the inverse of Σ g g'. All NaN where the moments are collinear or undefined."""
    norms = np.linalg.norm(moments, axis=0)
    if np.isfinite(norms).all() and norms.all() and len(moments) >= len(norms):
        _, singular, right = np.linalg.svd(moments / norms, full_matrices=False)
        if singular[-1] > SINGULAR * singular[0]:
            return np.asarray(right / singular[:, None] / norms)
    return np.full((len(norms), len(norms)), np.nan)


@dataclass(frozen=True, eq=False)
class Squares:
    """Least squares. `slopes` are the derivatives of the fitted values."""

    residuals: Function
    slopes: Function

    def value(self, parameters: Floats) -> float:
        residuals = self.residuals(parameters)
        return float(residuals @ residuals)

    def local(self, parameters: Floats) -> Local:
        residuals, slopes = self.residuals(parameters), self.slopes(parameters)
        return Local(slopes, -residuals, slopes * np.sqrt(np.mean(residuals**2)))


@dataclass(frozen=True, eq=False)
class Conditions:
    """Moments by observation, and the derivative of their sum when each observation has a weight."""

    moments: Function
    derivative: Callable[[Floats, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Gmm:
    """|weight @ Σ g|². Without a weight it is continuously updated."""

    conditions: Conditions
    weight: Floats | None

    def value(self, parameters: Floats) -> float:
        moments = self.conditions.moments(parameters)
        return float(np.sum((self.weight_at(moments) @ moments.sum(axis=0)) ** 2))

    def weight_at(self, moments: Floats) -> Floats:
        return whitener(moments) if self.weight is None else self.weight

    def local(self, parameters: Floats) -> Local:
        moments = self.conditions.moments(parameters)
        weight = self.weight_at(moments)
        weighted = moments @ weight.T
        residual = weighted.sum(axis=0)
        # The derivative of an updated weight enters the gradient as a reweighting of the observations.
        shares = 1 - weighted @ residual if self.weight is None else np.ones(len(moments))
        root = weight @ self.conditions.derivative(parameters, shares)
        return Local(root, residual, weighted @ root)


@dataclass(frozen=True, eq=False)
class Deviance:
    """Minus twice the log likelihood. Away from a maximum, curvature of the wrong sign is reversed."""

    log_density: Function
    scores: Function
    hessian: Function

    def value(self, parameters: Floats) -> float:
        return -2 * float(self.log_density(parameters).sum())

    def local(self, parameters: Floats) -> Local:
        scores, information = self.scores(parameters), -self.hessian(parameters).sum(axis=0)
        if not math.isfinite(scores.sum() + information.sum()):
            return Local(np.full_like(information, np.nan), scores.sum(axis=0), scores)
        units = np.sqrt(np.abs(np.diag(information)))
        units[units == 0] = 1.0
        values, vectors = np.linalg.eigh((information + information.T) / 2 / units / units[:, None])
        moving = scores[:, scores.any(axis=0)]
        collinear = moving.size and np.isnan(whitener(moving)).any()
        curved = np.abs(values) > (_NEARLY_FLAT if collinear else _FLAT) * np.abs(values).max()
        roots = np.sqrt(np.abs(values)) * curved
        residual = np.divide(-scores.sum(axis=0) / units @ vectors, roots, out=np.zeros(len(roots)), where=curved)
        return Local(roots[:, None] * vectors.T * units, residual, scores, convex=bool((values[curved] > 0).all()))
