import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize
from scipy.special import expit
from statsmodels.sandbox.regression.gmm import IV2SLS, LinearIVGMM

import cvcore
from cvcore import InputError, Likelihood, Moments, NonlinearRegression
from cvcore.data.arrays import as_regression
from cvcore.data.timeline import Timeline
from cvcore.estimation.covariance import Covariance
from cvcore.estimation.derivatives import differentiate
from cvcore.estimation.fitting import prepare
from cvcore.estimation.least_squares import fit_ols
from tests.support import data_file

MACRO = pd.read_csv(data_file("us-macro.csv"))
Y = MACRO.cons_growth.to_numpy()
X = sm.add_constant(MACRO[["income_growth", "gdp_growth"]].to_numpy())
Z = sm.add_constant(MACRO[["income_growth", "tbill", "inflation", "unemployment"]].to_numpy())
ZEROS = {"a": 0, "b": 0, "c": 0}
KINDS = ("classical", "hc0", "hc1", "hc2", "hc3", "hac")

RANDOM = np.random.default_rng(1)
DOSE, NOISE, CHANCE = RANDOM.uniform(1, 100, 120), RANDOM.normal(size=120), RANDOM.uniform(size=120)


def close(actual, expected, rtol=1e-7):
    np.testing.assert_allclose(actual, expected, rtol=rtol)


def logit(outcome, design, start=0.0, exact=True):
    def hessian(b):
        return -(expit(design @ b) * expit(-design @ b))[:, None, None] * design[:, :, None] * design[:, None, :]

    return Likelihood(
        lambda b: outcome * (design @ b) - np.log(1 + np.exp(design @ b)),
        {f"b{j}": start for j in range(design.shape[1])},
        scores=(lambda b: design * (outcome - expit(design @ b))[:, None]) if exact else None,
        hessian=hessian if exact else None,
    )


@pytest.mark.parametrize("kind", KINDS)
def test_least_squares_in_every_guise_equals_statsmodels(kind):
    options = {"classical": {}, "hac": {"cov_type": "HAC", "cov_kwds": {"maxlags": 3}}}
    expected = sm.OLS(Y[20:], X[20:]).fit(**options.get(kind, {"cov_type": kind}))
    models = [as_regression(Y, X), NonlinearRegression(Y, lambda b: X @ b, ZEROS)]
    if kind != "classical":
        models += [Moments(lambda b: X * (Y - X @ b)[:, None], ZEROS), Likelihood(lambda b: -((Y - X @ b) ** 2), ZEROS)]
    for model in models:
        fit = prepare(model).fit(slice(20, None))
        close(fit.parameters, expected.params)
        close(fit.covariance(Covariance(kind, 3 * (kind == "hac"))), expected.cov_params(), 1e-5)


@pytest.mark.parametrize("name", ["2sls", "gmm-1step"])
def test_two_stage_least_squares_equals_statsmodels(name):
    expected = IV2SLS(Y, X, Z).fit()
    for model in (as_regression(Y, X, Z), NonlinearRegression(Y, lambda b: X @ b, ZEROS, instruments=Z)):
        fit = prepare(model, name).fit()
        close(fit.parameters, expected.params)
        close(fit.covariance(Covariance("classical")), expected.cov_params())


def test_two_step_gmm_equals_statsmodels():
    expected = LinearIVGMM(Y, X, Z).fit(
        maxiter=2, inv_weights=Z.T @ Z, wargs={"centered": False}, optim_args={"disp": 0}, has_optimal_weights=False
    )
    whitened = np.linalg.qr(Z).Q
    for model in (as_regression(Y, X, Z), Moments(lambda b: whitened * (Y - X @ b)[:, None], ZEROS)):
        fit = prepare(model, "gmm-2step").fit()
        close(fit.parameters, expected.params)
        close(fit.covariance(Covariance("hc0")), expected.cov_params(), 1e-6)


def test_continuously_updated_gmm_minimises_its_criterion():
    def moments(b):
        return Z * (Y - X @ b)[:, None]

    def criterion(b):
        return moments(b).sum(axis=0) @ np.linalg.lstsq(moments(b), np.ones(len(Y)))[0]

    start = IV2SLS(Y, X, Z).fit().params
    expected = optimize.minimize(criterion, start, method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-13}).x
    for model in (as_regression(Y, X, Z), Moments(moments, ZEROS)):
        close(prepare(model, "gmm-cue").fit().parameters, expected, 1e-5)


@pytest.mark.parametrize("exact", [True, False])
def test_logit_equals_statsmodels(exact):
    data = sm.datasets.spector.load_pandas()
    outcome, design = data.endog.to_numpy(), sm.add_constant(data.exog.to_numpy())
    fit = prepare(logit(outcome, design, exact=exact)).fit()
    close(fit.parameters, sm.Logit(outcome, design).fit(disp=0).params)
    close(fit.covariance(Covariance("classical")), sm.Logit(outcome, design).fit(disp=0).cov_params(), 1e-4)
    close(fit.covariance(Covariance("hc0")), sm.Logit(outcome, design).fit(disp=0, cov_type="HC0").cov_params(), 1e-4)


CURVES = {
    "growth": (lambda b: b[0] * np.exp(b[1] * DOSE), (5, 0.03), 1),
    "power": (lambda b: b[0] + b[1] * DOSE ** b[2], (2, 3, 0.5), 1),
    "saturation": (lambda b: b[0] * DOSE * 1e-6 / (b[1] + DOSE * 1e-6), (1e9, 3e-5), 1e7),
    "logistic": (lambda b: b[0] / (1 + np.exp(-b[1] * (DOSE - b[2]))), (100, 0.12, 50), 1),
}


@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("curve", CURVES)
def test_poor_start_values_reach_the_fit_that_scipy_finds_from_the_truth(curve, start):
    mean, truth, noise = CURVES[curve]
    y = mean(truth) + noise * NOISE
    expected = (
        optimize.least_squares(lambda t: (y - mean(t * truth)) / noise, np.ones(len(truth)), ftol=1e-14).x * truth
    )
    close(
        prepare(NonlinearRegression(y, mean, dict.fromkeys("abc"[: len(truth)], start))).fit().parameters,
        expected,
        1e-5,
    )


@pytest.mark.parametrize(("level", "spread"), [(900, 170), (1e-4, 1e-6), (1e9, 1)])
def test_mean_and_variance_at_any_scale(level, spread):
    y, start = level + spread * NOISE, {"mu": 0, "v": 1}
    for model in (
        Moments(lambda b: np.column_stack((y - b[0], (y - b[0]) ** 2 - b[1])), start),
        Likelihood(lambda b: -np.log(b[1]) / 2 - (y - b[0]) ** 2 / (2 * b[1]), start),
    ):
        close(prepare(model).fit().parameters, [y.mean(), y.var()], 1e-6)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize("point", [0.0, 1e-11, 0.02])
def test_numerical_derivatives_do_not_depend_on_units(scale, point):
    with np.errstate(all="ignore"):
        slopes = differentiate(lambda b: np.exp(b[0] * scale * DOSE), np.array([point / scale]))
    close(slopes[:, 0], scale * DOSE * np.exp(point * DOSE), 1e-8)


def test_large_levels_cost_linear_estimators_no_accuracy():
    y, x, z = (np.round(64 * each) / 64 for each in (Y, X, Z))
    for name in ("2sls", "gmm-2step", "gmm-cue"):
        small = prepare(as_regression(y, x, z), name).fit()
        large = prepare(
            as_regression(y + 1e12, x + np.array([0, 1e12, 0]), z + np.array([0, 1e12, 1e12, 0, 0])), name
        ).fit()
        close(large.parameters[1:], small.parameters[1:])
        close(large.covariance(Covariance("hc1"))[1:, 1:], small.covariance(Covariance("hc1"))[1:, 1:])


COIN, LINE = 1.0 * (expit((DOSE - 50) / 20) > CHANCE), sm.add_constant(DOSE)


@pytest.mark.parametrize(
    "model",
    [
        logit(1.0 * (DOSE > 50), LINE),
        logit(COIN, np.column_stack((LINE, COIN * (DOSE > 90))), exact=False),
        logit(COIN, np.column_stack((LINE, COIN * (DOSE > 90)))),
        logit(COIN, np.column_stack((LINE, 2 * DOSE + 1))),
        NonlinearRegression(DOSE + NOISE, lambda b: b[0] * b[1] * DOSE, {"a": 1, "b": 1}),
        NonlinearRegression(2 * DOSE, lambda b: b[0] * DOSE, {"a": 1}),
        Likelihood(lambda b: (DOSE - b[0]) ** 2, {"a": 1}),
        Moments(lambda b: b[0] ** 2 + DOSE, {"a": 1}),
        as_regression(NOISE, np.column_stack((LINE, np.arange(120) < 5))),
    ],
    ids=[
        "separated",
        "numerical",
        "quasi-separated",
        "collinear",
        "product",
        "perfect",
        "no-maximum",
        "no-root",
        "dummy",
    ],
)
def test_a_failed_fit_names_the_subsample(model):
    with pytest.raises(InputError, match="the later rows"):
        prepare(model).fit(slice(5, None), subsample="the later rows")


@pytest.mark.parametrize("start", [32.0, 300.0, 690.0])
@pytest.mark.parametrize("exact", [True, False])
def test_a_separated_logit_is_refused_wherever_its_search_stops(start, exact):
    model = logit(COIN, np.column_stack((LINE, COIN * (DOSE > 90))), exact=exact)
    with pytest.raises(InputError, match="the later rows"):
        prepare(model).fit(slice(5, None), np.array([-2.0, 0.04, start]), subsample="the later rows")


@pytest.mark.parametrize(
    ("model", "name", "message"),
    [
        (as_regression(Y, X), "2sls", "without instruments"),
        (as_regression(Y, X, Z), "ols", "with instruments"),
        (as_regression(Y, X, Z[:, :2]), None, "at least 3 instruments"),
        (Moments(lambda b: Y - b[0], ZEROS), None, "at least 3 moments"),
        (Moments(lambda b: Y - b[0], {"a": "one"}), None, "finite number for 'a'"),
        (Moments(lambda b: Y - b[1], {"a": 1}), None, "fails at the start values"),
        (Moments(lambda b: [Y - b[0], Y - b[0]], {"a": 1}), None, "shape"),
        (Moments(lambda b: np.column_stack((Y - b[0], Y - b[0])), {"a": 1}), None, "collinear"),
        (Moments(lambda b: np.log(Y) - b[0], {"a": 1}), None, "undefined or infinite at row 6"),
        (Likelihood(lambda b: -np.sum((Y - b[0]) ** 2), {"a": 1}), None, "one value for each"),
        (NonlinearRegression(Y, lambda b: b[0] * DOSE, {"a": 1}), None, "shape"),
    ],
)
def test_bad_models_are_refused(model, name, message):
    with pytest.raises(InputError, match=message):
        prepare(model, name).fit()


def test_a_ready_model_takes_no_further_data():
    with pytest.raises(InputError, match="leave out X"):
        cvcore.end_of_sample(as_regression(Y), X, m=5)


def deviations(b):
    return Y - b[0]


def test_estimators_pickle_and_tell_their_identity():
    estimator = pickle.loads(pickle.dumps(prepare(Moments(deviations, {"mu": 0}, identity="deviations"))))
    close(estimator.fit().parameters, [Y.mean()])
    others = [prepare(as_regression(Y, X, Z), name).identity for name in ("2sls", "gmm-cue")]
    assert len({estimator.identity, prepare(as_regression(Y, X)).identity, *others}) == 4
    assert prepare(Moments(deviations, {"mu": 0})).identity is None


@pytest.mark.parametrize(
    ("y", "design", "message"),
    [
        (np.ones(202), X, "no variation"),
        (X @ [1, 2, 3], X, "perfect fit"),
        (Y, np.column_stack((X, X[:, 1] + X[:, 2])), "'x4' is collinear with 'x2', 'x3'"),
        (Y[:3], X[:3], "at least 4 rows"),
        (np.where(np.arange(202) == 9, np.nan, Y), X, "row 10"),
        (Y, X[1:], "202 rows"),
    ],
)
def test_awkward_regressions_are_refused(y, design, message):
    with pytest.raises(InputError, match=message):
        fit_ols(as_regression(y, design))


def test_newey_west_equals_its_double_sum():
    distance = np.abs(np.subtract.outer(np.arange(202), np.arange(202)))
    close(Covariance("hac", 5).long_run_sum(X), X.T @ np.maximum(1 - distance / 6, 0) @ X)
    assert [Covariance.read({"covariance": "hac"}, rows).lags for rows in (99, 100, 51_199, 51_200)] == [3, 4, 15, 16]


def test_positions_are_labels_or_else_uploaded_rows():
    assert Timeline(np.array([3, 4, 7])).find("7", "start") == 2
    assert Timeline(np.array([3, 4]), ["1898", "1899"]).find("1899", "start") == 1
    with pytest.raises(InputError, match="from row 3 to row 7"):
        Timeline(np.array([3, 4, 7])).find("5", "start")
