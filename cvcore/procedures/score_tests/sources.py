"""From a draw of errors to the scores that the model would have with them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cvcore.arrays import Floats, fingerprint
from cvcore.errors import InputError
from cvcore.estimation.least_squares import orthonormalise
from cvcore.estimation.scores import Linearised


@dataclass(frozen=True, eq=False)
class ScoreSource(ABC):
    """Errors are rows by draws. Scores are draws by tested parameters by observations, in well-scaled coordinates."""

    # The errors that give the model's own scores.
    observed: Floats
    # The user's own scores are these, as observations by parameters, times this.
    to_user: Floats
    leverage: Floats
    # How many parameters the model has.
    fitted: int

    @property
    def k(self) -> int:
        return len(self.to_user)

    @property
    @abstractmethod
    def identity(self) -> Sequence[object]: ...

    @abstractmethod
    def __call__(self, errors: Floats) -> Floats: ...

    def classical_variances(self, errors: Floats) -> Floats:
        """For each draw, what multiplies the identity to give the covariance of the scores' sum."""
        raise InputError("covariance=classical is not defined for this model. Use hc0, hc1 or hac.", "covariance")


@dataclass(frozen=True, eq=False)
class ResidualScores(ScoreSource):
    """A residual times fixed columns, as in least squares, 2SLS, or a family near its estimate."""

    # Orthonormal bases of the instruments, and of those of the tested parameters.
    instruments: Floats
    tested: Floats
    # The regressors, in the coordinates in which `instruments`' @ `regressors` is the identity.
    regressors: Floats
    has_unit_variance: bool

    @classmethod
    def of(cls, model: Linearised, names: Sequence[str], changing: Sequence[int]) -> "ResidualScores":
        whole = orthonormalise(model.instruments, names)
        own, to_user = np.linalg.qr(whole.loadings[:, changing])
        basis, regressors = whole.vectors, whole.vectors
        if model.regressors is not model.instruments:
            regressors = orthonormalise(model.regressors, names).vectors
            regressors = regressors @ np.linalg.inv(basis.T @ regressors)
        leverage = np.einsum("tj,tj->t", basis, basis)
        unit = model.has_unit_variance
        return cls(model.residuals, to_user, leverage, len(names), basis, basis @ own, regressors, unit)

    @cached_property
    def identity(self) -> Sequence[object]:
        arrays = fingerprint(self.instruments, self.tested, self.regressors, self.to_user)
        return [type(self).__name__, arrays, self.has_unit_variance]

    def residuals(self, errors: Floats) -> Floats:
        """What the fit leaves, as draws by observations."""
        return np.asarray(errors.T - errors.T @ self.instruments @ self.regressors.T, order="C")

    def __call__(self, errors: Floats) -> Floats:
        return np.asarray(self.residuals(errors)[:, None, :] * np.ascontiguousarray(self.tested.T))

    def classical_variances(self, errors: Floats) -> Floats:
        return np.ones(errors.shape[1]) if self.has_unit_variance else np.mean(self.residuals(errors) ** 2, axis=1)


@dataclass(frozen=True, eq=False)
class VarianceScores(ScoreSource):
    """The squared residual less its mean, whose partial sums are the CUSUM of squares."""

    regression: ResidualScores

    @classmethod
    def of(cls, regression: ResidualScores) -> "VarianceScores":
        rows, residuals = len(regression.observed), regression.observed
        return cls(residuals / np.abs(residuals).max(), np.eye(1), np.full(rows, 1 / rows), 1, regression)

    @property
    def identity(self) -> Sequence[object]:
        return [type(self).__name__, *self.regression.identity]

    def __call__(self, errors: Floats) -> Floats:
        squares = self.regression.residuals(errors) ** 2
        return np.asarray(squares - squares.mean(axis=1, keepdims=True))[:, None, :]


@dataclass(frozen=True, eq=False)
class PlainScores(ScoreSource):
    """Scores of no known form. Their errors are the scores themselves, one column after another."""

    @classmethod
    def of(cls, scores: Floats, names: Sequence[str], changing: Sequence[int]) -> "PlainScores":
        # The whole set first, so that a column which repeats the others is named.
        whole = orthonormalise(scores, names)
        sizes = np.linalg.norm(whole.loadings[:, changing], axis=0)
        left, spreads, right = np.linalg.svd(whole.loadings[:, changing] / sizes, full_matrices=False)
        # Of all orthonormal bases, the one whose columns stay nearest to the user's, as each gets its own filter.
        own, to_user = whole.vectors @ (left @ right), right.T * spreads @ right * sizes
        return cls(own.T.ravel(), to_user, np.einsum("tj,tj->t", own, own), len(names))

    @property
    def identity(self) -> Sequence[object]:
        return [type(self).__name__, fingerprint(self.to_user, self.leverage), self.fitted]

    @property
    def columns(self) -> Floats:
        return self.observed.reshape(self.k, -1)

    def __call__(self, errors: Floats) -> Floats:
        scores = np.ascontiguousarray(errors.T).reshape(errors.shape[1], self.k, -1)
        return np.asarray(scores - scores.mean(axis=2, keepdims=True))
