"""The four statistics from their definitions, refitting at every date in 200 digits."""

import mpmath
import numpy as np

mp = mpmath.mp.clone()
mp.dps = 200


def _fit(y, X):
    return np.array(mp.lu_solve(mp.matrix(X.T @ X), mp.matrix(X.T @ y)).tolist())[:, 0]


def _power(matrix, exponent):
    values, vectors = mp.eigsy(mp.matrix(matrix))
    return np.array((vectors * mp.diag([value**exponent for value in values]) * vectors.T).tolist())


def root_of_gram(X):
    return _power(X.T @ X, 0.5).astype(float)


class Refit:
    def __init__(self, y, X, covariance="classical", lags=0):
        self.y, self.X = (np.vectorize(mp.mpf)(each) for each in (y, X))
        self.rows, self.k = X.shape
        self.estimates = _fit(self.y, self.X)
        self.residuals = self.y - self.X @ self.estimates
        self.gram = self.X.T @ self.X
        self.covariance = self._covariance(covariance, lags)

    def _covariance(self, kind, lags):
        if kind == "classical":
            return self.gram * (self.residuals @ self.residuals / self.rows)
        leverages = (self.X @ _power(self.gram, -1) * self.X).sum(axis=1)
        scores = self.X * (self.residuals / (1 - leverages) ** {"hc2": 0.5, "hc3": 1}.get(kind, 0))[:, None]
        total = scores.T @ scores
        for lag in range(1, lags + 1):
            products = scores[lag:].T @ scores[:-lag]
            total = total + (products + products.T) * (1 - mp.mpf(lag) / (lags + 1))
        return total * self.rows / (self.rows - self.k if kind == "hc1" else self.rows)

    def _distances(self, spans):
        root = _power(self.covariance, -0.5) @ self.gram / self.rows
        return np.array([(b - a) * root @ (_fit(self.y[a:b], self.X[a:b]) - self.estimates) for a, b in spans], float)

    def moving(self, window):
        return self._distances((start, start + window) for start in range(self.rows - window + 1))

    def recursive(self, fewest=None):
        return self._distances((0, stop) for stop in range(fewest or self.k, self.rows + 1))

    def cusum(self):
        y, X, errors = self.y, self.X, []
        for t in range(self.k, self.rows):
            spread = mp.sqrt(1 + X[t] @ _power(X[:t].T @ X[:t], -1) @ X[t])
            errors.append(float((y[t] - X[t] @ _fit(y[:t], X[:t])) / spread))
        return np.cumsum(errors) / np.std(errors, ddof=1) / np.sqrt(len(errors))

    def nyblom(self):
        sums = np.cumsum(self.X * self.residuals[:, None], axis=0)
        return float((sums @ _power(self.covariance, -1) * sums).sum() / self.rows)
