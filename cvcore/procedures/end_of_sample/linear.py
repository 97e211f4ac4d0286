"""The statistics of a linear model under OLS or 2SLS, from two fits: with and without the tested window.

Subsamples are downdated from the second, so no break in the window, however large, costs them accuracy.
"""

import numpy as np

from cvcore.arrays import Floats
from cvcore.estimation.linear import LinearEstimator, LinearSolution
from cvcore.estimation.subsamples.running import left_out_shifts
from cvcore.procedures.end_of_sample.forms import quadratic_forms, whitening
from cvcore.procedures.end_of_sample.plan import Statistics, WindowPlan
from cvcore.procedures.end_of_sample.windows import Windows, is_long
from cvcore.simulation.work import expect


def linear_statistics(estimator: LinearEstimator, plan: WindowPlan) -> Statistics:
    expect(_seconds(estimator, plan))
    full, outside = estimator.solve(), estimator.solve(*plan.outside_window())
    residuals = full.residuals[plan.order]
    weight = whitening(residuals, plan.m) if plan.whitens else None
    spanning, centred = _spanning_columns(estimator, plan)
    regressors, shifts = _downdated(estimator, plan, outside)
    series = np.ascontiguousarray(np.concatenate((spanning[:, : plan.n], regressors.T, outside.residuals[None])))
    windows = Windows(series, len(spanning), np.append(centred, np.zeros(len(shifts) + 1)), shifts, plan.m)
    subsample = np.concatenate([quadratic_forms(stack, weight) for stack in windows.stacks(weight is None)])

    tested = residuals[plan.n :]
    if not plan.is_adjusted:
        tested = _residuals_at(full, plan, outside.residuals)[plan.n :]
    window = spanning[:, plan.n :] - centred[:, None] * spanning[:, -1:]
    statistic = quadratic_forms(np.ascontiguousarray(np.vstack((window, tested))[:, :, None]), weight)
    return Statistics(float(statistic[0]), subsample, full.coefficients)


def _spanning_columns(estimator: LinearEstimator, plan: WindowPlan) -> tuple[Floats, Floats]:
    """What the residuals are projected on, as columns by rows, and 1 for each column that a constant lets us centre."""
    if not plan.projects:
        return np.empty((0, len(plan.order))), np.empty(0)
    columns = estimator.instruments_at(None).T.take(plan.order, axis=1)
    varies = (columns != columns[:, :1]).any(axis=1)
    return np.asarray(columns, dtype=np.float64), 1.0 * varies * (not varies.all())


def _residuals_at(full: LinearSolution, plan: WindowPlan, outside: Floats) -> Floats:
    """All residuals at the estimate that has the residuals `outside` on the first n rows."""
    basis, residuals = full.ols.basis.vectors[plan.order], full.residuals[plan.order]
    return np.asarray(residuals - basis @ np.linalg.lstsq(basis[: plan.n], residuals[: plan.n] - outside)[0])


def _downdated(estimator: LinearEstimator, plan: WindowPlan, outside: LinearSolution) -> tuple[Floats, Floats]:
    """A basis of the regressors outside the window, and each subsample's change of coefficients in it."""
    regressors, instruments, residuals = outside.ols.basis.vectors, outside.instruments, outside.residuals
    if estimator.regression.instruments is None:
        data = np.column_stack((regressors, residuals))
    else:
        regressors = regressors @ np.linalg.inv(np.linalg.qr(instruments.T @ regressors, mode="r"))
        data = np.column_stack((instruments, regressors, residuals))
    data = np.ascontiguousarray(data)
    shifts = left_out_shifts(data, instruments.T @ data, regressors.shape[1], plan.left_out, plan.subsamples)
    # A block that holds nearly all that is known of a coefficient is refitted, which is accurate or names the fault.
    doubtful = np.flatnonzero(np.isnan(shifts[0])).tolist()
    for j in doubtful:
        kept = np.r_[:j, j + plan.left_out : plan.n]
        change = residuals[kept] - estimator.solve(*plan.subsample(j)).residuals
        shifts[:, j] = np.linalg.lstsq(regressors[kept], change)[0]
        if j == doubtful[0]:
            expect(2 * len(doubtful) * estimator.cost_per_fit)
    return regressors, shifts


def _seconds(estimator: LinearEstimator, plan: WindowPlan) -> float:
    m, parameters = plan.m, len(estimator.parameter_names)
    system = parameters + (estimator.regression.instruments is not None) * estimator.conditions
    columns = plan.projects * plan.conditions + 1
    width = columns + parameters
    if plan.whitens or not is_long(m, width):
        nanoseconds = m * (0.4 * columns**2 + width + plan.whitens * 0.06 * m * columns)
    else:
        nanoseconds = width * (40 + 2 * width + 2 * columns**2)
    nanoseconds += 6 * system**2 + 0.15 * system**3
    return 2 * estimator.cost_per_fit + 1e-9 * (plan.subsamples * nanoseconds + plan.whitens * 0.1 * m**3)
