"""Box I of Elliott and Müller (2014), symbol by symbol in 40 digits, and subsample fits by statsmodels."""

import mpmath
import numpy as np
import statsmodels.api as sm

P = [0.588, 0.123, 0.067, 0.057, 0.038, 0.032, 0.026, 0.02, 0.009]
P += [0.009, 0.008, 0.006, 0.005, 0.004, 0.004, 0.002, 0.001, 0.001]
A = [15, 85, 85, 20, 75, 20, 20, 75, 45, 70, 15, 15, 60, 80, 60, 83, 85, 75]
B = [85, 85, 85, 74, 85, 74, 74, 82, 59, 74, 19, 24, 69, 82, 69, 84, 85, 82]
VARIANCES = [100, 10, 4, 300, 200, 10, 3, 10, 10, 10, 10, 200, 10, 10, 3, 10, 3, 3]
MEANS = [20, 5, 3, 16, 28, 9, 6, 7, 11, 9, 5, 28, 12, 11, 8, 13, 15.5, 13]
COLUMNS = ("pre", "post", "pre_variance", "post_variance")


@mpmath.workdps(40)
def box_one(estimates, null_value):
    """sup-F, t and log LR."""
    pre, post, pre_var, post_var = (dict(enumerate(map(mpmath.mpf, estimates[name]), 15)) for name in COLUMNS)
    sup_f = max((post[n] - pre[n - 1]) ** 2 / (post_var[n] + pre_var[n - 1]) for n in range(16, 86))
    pre_steps = {n: (n * pre[n] - (n - 1) * pre[n - 1]) ** 2 for n in range(16, 86)}
    post_steps = {n: ((101 - n) * post[n - 1] - (100 - n) * post[n]) ** 2 for n in range(16, 86)}

    def criterion(n):
        before = sum(pre_steps[j] for j in range(16, n)) - (n - 1) * pre[n - 1] ** 2
        return before + sum(post_steps[j] for j in range(n + 1, 86)) - (100 - n) * post[n] ** 2

    def v(n, variance):
        return 1 + mpmath.mpf(variance) * n / 100

    best = min(range(16, 86), key=criterion)
    t = (post[min(best + 1, 85)] - null_value) / mpmath.sqrt(post_var[min(best + 1, 85)])
    omega = mpmath.sqrt(((best - 1) ** 2 * pre_var[best - 1] + (100 - best) ** 2 * post_var[best]) / 9900)
    numerator = denominator = 0
    for n in range(15, 86):
        early, late = (pre[n] - null_value) * n / (100 * omega), (post[n] - null_value) * (100 - n) / (100 * omega)
        exponent = 378 * early**2 / v(n, 378) + 22 * late**2 / v(100 - n, 22)
        numerator += mpmath.exp(exponent / 2) / (71 * mpmath.sqrt(v(n, 378) * v(100 - n, 22)))
        for p, a, b, variance, mean in zip(P, A, B, VARIANCES, MEANS, strict=True):
            if a <= n <= b:
                spread = v(n, variance)
                term = mpmath.exp((variance * early**2 - mean**2 * n / 100) / (2 * spread))
                denominator += p * term * mpmath.cosh(early * mean / spread) / ((b - a + 1) * mpmath.sqrt(spread))
    return float(sup_f), float(t), float(mpmath.log(numerator / denominator))


def refit(rows, fit):
    """The four columns, from `fit(slice) -> (estimate, variance)`."""
    splits = [percent * rows // 100 for percent in range(15, 86)]
    before, after = np.array([fit(slice(0, n)) for n in splits]), np.array([fit(slice(n, rows)) for n in splits])
    return dict(zip(COLUMNS, (before[:, 0], after[:, 0], before[:, 1], after[:, 1]), strict=True))


def refit_ols(y, X, column, covariance="hac", lags=4):
    options = {"cov_type": "nonrobust" if covariance == "classical" else covariance.upper()}
    if covariance == "hac":
        options["cov_kwds"] = {"maxlags": lags, "use_correction": False}

    def fit(rows):
        fitted = sm.OLS(y[rows], X[rows]).fit(**options)
        return fitted.params[column], fitted.bse[column] ** 2

    return refit(len(y), fit)
