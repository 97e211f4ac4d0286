import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from cvcore.data.formulas.functions import FUNCTIONS
from cvcore.errors import InputError
from tests.datasets.support import design

pytestmark = pytest.mark.filterwarnings("error")

x, y = np.random.default_rng(0).uniform(0.1, 0.9, (2, 30))
d = (y > 0.5).astype(float)
DATA = {"x": x.tolist(), "y": y.tolist(), "d": d.tolist()}
START, AT = {"a": 0, "b": 1}, np.array([0.2, 0.7])


def slopes(function, at, step=1e-6):
    return np.stack(
        [(function(at + shift) - function(at - shift)) / (2 * step) for shift in step * np.eye(len(at))], -1
    )


@pytest.mark.parametrize(
    "expression",
    [
        *(f"{name}(a + b^2 * x)" for name, function in FUNCTIONS.items() if len(function.partials) == 1),
        *[
            "pmin(a * b, x)",
            "pmax(a, b * x)",
            "ifelse(x > 0.5, a * log(b * (x - 0.5)), b^2)",
            "hurwitz_zeta(2, a * b + x)",
        ],
        *["(a + x)^(b * y)", "a / (b + x) - b / a", "diff(exp(a * x) * b, 2) * lag(y - a)", "a * (b * d)^2 + d^b"],
    ],
)
def test_derivatives_agree_with_differences(expression):
    model = design(DATA, log_likelihood=expression, start_values=START).model
    np.testing.assert_allclose(model.scores(AT), slopes(model.log_density, AT), rtol=1e-6, atol=1e-7, equal_nan=False)
    np.testing.assert_allclose(model.hessian(AT), slopes(model.scores, AT), rtol=1e-6, atol=1e-7, equal_nan=False)


@pytest.mark.parametrize(
    ("reference", "expression"),
    [
        (sm.Logit, "d * (a + b*x) - log(1 + exp(a + b*x))"),
        (sm.Logit, "d * log(plogis(a + b*x)) + (1 - d) * log(1 - plogis(a + b*x))"),
        (sm.Probit, "d * log(pnorm(a + b*x)) + (1 - d) * log(1 - pnorm(a + b*x))"),
        (sm.Poisson, "d * (a + b*x) - exp(a + b*x) - lgamma(d + 1)"),
    ],
)
def test_likelihoods_agree_with_statsmodels(reference, expression):
    model = pickle.loads(pickle.dumps(design(DATA, log_likelihood=expression, start_values=START).model))
    wanted = reference(d, sm.add_constant(x))
    np.testing.assert_allclose(model.log_density(AT), wanted.loglikeobs(AT), rtol=1e-12)
    np.testing.assert_allclose(model.scores(AT), wanted.score_obs(AT), rtol=1e-12)
    np.testing.assert_allclose(model.hessian(AT).sum(axis=0), wanted.hessian(AT), rtol=1e-12)
    assert np.isfinite(model.hessian(np.array([-900.0, 1.0]))).all()


def test_students_t():
    density = "lgamma((b + 1)/2) - lgamma(b/2) - log(b * pi)/2 - (b + 1)/2 * log1p((y - a)^2 / b)"
    model = design(DATA, log_likelihood=density, start_values=START).model
    np.testing.assert_allclose(model.log_density(AT), stats.t.logpdf(y, AT[1], AT[0]))


def test_a_nonlinear_formula_with_instruments():
    model = design(DATA, "log(y) ~ a + lag(x)^b | x + d", start_values=START).model
    np.testing.assert_allclose(model.y, np.log(y[1:]))
    np.testing.assert_allclose(model.mean(AT), 0.2 + x[:-1] ** 0.7)
    np.testing.assert_allclose(model.jacobian(AT), slopes(model.mean, AT), rtol=1e-6)
    assert model.instrument_names == ("intercept", "x", "d")


def test_moments_with_a_lagged_residual():
    model = design(DATA, moments=["y - a", "(y - a) * lag(y - a) - b", "b - 1"], start_values=START).model
    error = y - 0.2
    np.testing.assert_allclose(model.moments(AT).T, [error[1:], error[1:] * error[:-1] - 0.7, np.full(29, -0.3)])
    np.testing.assert_allclose(model.jacobian(AT), slopes(model.moments, AT), atol=1e-8)


def test_parameters_outside_the_domain_give_nan_in_silence():
    model = design(DATA, log_likelihood="log(a) + y / b", start_values=START).model
    assert np.isnan(model.log_density(np.array([-1.0, 0.0]))).all()


def test_the_identity_fixes_data_expressions_and_start():
    def identity(data=DATA, formula="y ~ a + x^b", start=START):
        return design(data, formula, start_values=start).model.identity

    assert identity() == identity({**DATA, "d": DATA["x"]}, "y~a+x**b")
    others = [identity({**DATA, name: DATA["d"]}) for name in "xy"]
    assert len({identity(), *others, identity(formula="y ~ a - x^b"), identity(start={"b": 1, "a": 0})}) == 5


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({}, "needs a formula"),
        ({"moments": ["y - a"]}, "needs start_values"),
        ({"formula": "y ~ x", "moments": ["y"]}, "one of them"),
        ({"formula": "y ~ a", "start_values": START}, "'b', which formula does not use"),
        ({"formula": "y ~ a + c", "start_values": {"a": 1}}, "'c', which is neither"),
        ({"formula": "y ~ x", "start_values": {"x": 1}}, "is a column"),
        ({"formula": "y ~ a", "start_values": {"a": "inf"}}, "finite number"),
        ({"formula": "y - a ~ a", "start_values": {"a": 1}}, "in its response"),
        ({"formula": "y ~ a * log(d)", "start_values": {"a": 1}}, r"'log\(d\)' is infinite at row"),
        ({"moments": ["diff(" * 25 + "a * x" + ")" * 25], "start_values": {"a": 1}}, "MAX_EXPRESSION_STEPS"),
    ],
)
def test_refusals(fields, message):
    with pytest.raises(InputError, match=message):
        design(DATA, **fields)
