"""The end-of-sample statistics straight from the paper's formulas, refitting every subsample."""

import numpy as np


def two_stage(y, X, Z):
    return np.linalg.lstsq(Z @ np.linalg.lstsq(Z, X)[0], y)[0]


def from_scratch(rows, m, variant, fit, residuals, instruments):
    """`fit` takes row indices, and the other two the parameters. `rows` is the order with the window last."""
    n = len(rows) - m
    full = fit(rows)
    weight = np.eye(m)
    if variant[1] in "cd":
        windows = np.lib.stride_tricks.sliding_window_view(residuals(full)[rows], m)
        values, vectors = np.linalg.eigh(windows.T @ windows / (n + 1))
        weight = vectors / np.sqrt(values) @ vectors.T

    def statistic(j, parameters):
        u, Z = weight @ residuals(parameters)[rows[j : j + m]], weight @ instruments(parameters)[rows[j : j + m]]
        return u @ u if variant[0] == "P" or m <= Z.shape[1] else u @ Z @ np.linalg.lstsq(Z, u, rcond=1e-11)[0]

    gap = (m + 1) // 2 if variant[1] in "bd" else m
    subsample = [statistic(j, fit(np.delete(rows[:n], slice(j, j + gap)))) for j in range(n - m + 1)]
    return statistic(n, full if variant[1] in "bd" else fit(rows[:n])), np.array(subsample)


def linear_from_scratch(y, X, m, variant, Z=None, rows=None, solver=two_stage):
    Z = X if Z is None else Z
    rows = np.arange(len(y)) if rows is None else np.asarray(rows)
    return from_scratch(rows, m, variant, lambda r: solver(y[r], X[r], Z[r]), lambda b: y - X @ b, lambda b: Z)
