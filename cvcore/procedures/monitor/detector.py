"""The detector: the length of the standardised sum of the scores, or of the residuals, after a fit on the history.

Arrays are series by columns by rows, so that one code serves the user's series and a batch of drawn ones.
"""

from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats
from cvcore.estimation.autoregression import fit_coefficients, order_of
from cvcore.estimation.covariance import Covariance
from cvcore.procedures.monitor.adapting import sums_given_regressors, variance_factors
from cvcore.procedures.monitor.declaration import DetectorName

# Keeps a sum of squares invertible where a dummy fits its only row exactly, or where a draw is collinear.
_RIDGE = 1e-11


@dataclass(frozen=True)
class Detector:
    name: DetectorName
    history: int
    covariance: Covariance
    # Of the autoregression that whitens the regression first. It is fitted on the history too.
    lags: tuple[int, ...] = ()
    # Whether it takes the sieve's form, which follows the new rows' regressors and spread.
    adapts: bool = False

    @property
    def fitted_rows(self) -> slice:
        """The first rows have no lags to be whitened with."""
        return slice(order_of(self.lags), self.history)

    def fit(self, X: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The regressors and the residuals of the fit on the history, after any whitening."""
        residuals = _residuals(X, y, slice(self.history))
        if not self.lags:
            return X, residuals
        coefficients = fit_coefficients(residuals[:, : self.history], self.lags)
        white_X, white_y = X.copy(), residuals.copy()
        for lag, coefficient in zip(self.lags, coefficients.T, strict=True):
            white_X[..., lag:] -= coefficient[:, None, None] * X[..., :-lag]
            white_y[..., lag:] -= coefficient[:, None] * residuals[..., :-lag]
        return white_X, _residuals(white_X, white_y, self.fitted_rows)

    def path(self, X: Floats, y: Floats) -> Floats:
        """Series by steps."""
        X, residuals = self.fit(X, y)
        return self.sums(X, residuals, self.spread(X, residuals))

    def sums(self, X: Floats, residuals: Floats, spread: Floats) -> Floats:
        rows, new, of_scores = self.fitted_rows, slice(self.history, None), self.name == "scores"
        if not self.adapts:
            return standardised_sums(self._weights(X) * residuals[:, None], rows, spread)
        known = X[..., rows]
        to_standard, count = np.linalg.inv(np.linalg.cholesky(_ridged(known @ known.mT))), known.shape[2]
        # One variance for all coefficients: the mean of theirs, which is exact under a classical covariance.
        if of_scores:
            variances = np.sum((to_standard @ spread) * to_standard, axis=(1, 2)) / X.shape[1]
        else:
            variances = spread[:, 0, 0] / count
        standard = residuals[:, new] / np.sqrt(variances + 1e-300)[:, None]
        sums = sums_given_regressors(to_standard @ X[..., new], standard, count, of_scores)
        return np.asarray(sums / np.sqrt(variance_factors(residuals, rows)))

    def spread(self, X: Floats, residuals: Floats, to_user: Floats | None = None) -> Floats:
        """The covariance of the sum over the history."""
        X, past, width = X[..., self.fitted_rows], residuals[:, self.fitted_rows], X.shape[1]
        weights = self._weights(X)
        if self.covariance.is_robust:
            scores = weights * (past * self.covariance.residual_scales(self._leverage(X), width))[:, None]
            return self.covariance.long_run_sum(scores.mT, to_user if self.name == "scores" else None)
        variances = np.einsum("nt,nt->n", past, past) / (past.shape[1] - width)
        return np.asarray(variances[:, None, None] * (weights @ weights.mT))

    def _weights(self, X: Floats) -> Floats:
        return X if self.name == "scores" else np.ones((len(X), 1, X.shape[2]))

    def _leverage(self, X: Floats) -> Floats:
        if not self.covariance.leverage_power:
            return np.zeros(X[:, 0].shape)
        return np.asarray(np.sum(np.linalg.qr(X.mT).Q ** 2, axis=2))


def standardised_sums(scores: Floats, fitted: slice, spread: Floats) -> Floats:
    """At each row after those that were `fitted`, the length of the sum so far. `spread` is that of theirs."""
    sums = np.cumsum(scores[..., fitted.stop :], axis=-1)
    sums += scores[..., fitted].sum(axis=-1, keepdims=True)
    standard = np.linalg.inv(np.linalg.cholesky(_ridged(spread))) @ sums
    return np.asarray(np.sqrt(np.einsum("njt,njt->nt", standard, standard)))


def _residuals(X: Floats, y: Floats, rows: slice) -> Floats:
    known = X[..., rows]
    slopes = np.linalg.solve(_ridged(known @ known.mT), known @ y[:, rows, None])
    return np.asarray(y - np.einsum("nj,njt->nt", slopes[..., 0], X))


def _ridged(squares: Floats) -> Floats:
    """For columns of about one size."""
    sizes = np.einsum("nii->n", squares)[:, None, None] / squares.shape[-1]
    return np.asarray(squares + (_RIDGE * sizes + 1e-300) * np.eye(squares.shape[-1]))
