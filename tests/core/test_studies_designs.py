"""The samples of a study have the moments and the changes that its fields describe."""

import math

import numpy as np
import pytest
from scipy import stats

from cvcore.studies.study import Study, read_study

REPS = 8_000


def samples(reps=REPS, **fields):
    """X, the instruments and the responses, each with replications first."""
    study = Study(read_study({"test": "end-of-sample", "alternative": "break", "n_obs": 40, "reps": reps, **fields}))
    chunks = list(study.experiment(0).replications())
    stacked = ([getattr(chunk, name) for chunk in chunks] for name in ("X", "instruments", "responses"))
    return [None if parts[0] is None else np.concatenate(parts) for parts in stacked]


def errors(**fields):
    return samples(magnitude=0, **fields)[2][..., 0]


def change(reps=20, **fields):
    X, _, responses = samples(reps, magnitude=[0, 2], **fields)
    return X, (responses[..., 1] - responses[..., 0]) / 2


def assert_mean(values, expected):
    """Within four standard errors, over the replications."""
    means = values.reshape(len(values), -1).mean(axis=1)
    assert abs(means.mean() - expected) < 4 * means.std() / math.sqrt(len(means))


@pytest.mark.parametrize(
    ("law", "df", "expected"),
    [
        ("normal", None, stats.norm()),
        ("chi-squared", None, stats.chi2(2, loc=-1, scale=0.5)),
        ("chi-squared", 8, stats.chi2(8, loc=-2, scale=0.25)),
        ("t", None, stats.t(5, scale=math.sqrt(3 / 5))),
        ("t", 3, stats.t(3, scale=math.sqrt(1 / 3))),
        ("uniform", None, stats.uniform(-math.sqrt(3), math.sqrt(12))),
    ],
)
def test_innovations_have_their_law_with_mean_0_and_variance_1(law, df, expected):
    assert expected.stats() == pytest.approx((0, 1))
    regressor = {"regressors": "ar1", "regressor_ar": 0, "regressor_innovations": law, "regressor_df": df}
    X, _, responses = samples(1_000, errors=law, df=df, magnitude=0, **regressor)
    for values in (X, responses):
        assert stats.kstest(values.ravel(), expected.cdf).pvalue > 1e-3


@pytest.mark.parametrize("ar", [0.8, -0.5])
def test_autoregressive_errors_are_stationary_from_the_first_row(ar):
    u = errors(error_ar=ar)
    for row in (0, 37):
        for lag in (0, 1, 2):
            assert_mean(u[:, row] * u[:, row + lag], ar**lag / (1 - ar**2))


def test_the_variance_changes_after_its_share_of_the_rows():
    scales = errors(reps=20, sd_ratio=3, sd_break_at=0.25) / errors(reps=20)
    assert scales == pytest.approx(np.tile([1] * 10 + [3] * 30, (20, 1)))


def test_regressors_are_as_named_and_independent_of_each_other_and_of_the_errors():
    X, _, y = samples(regressors=["trend", "ar1", "constant", "ar1"], regressor_ar=0.6, regressor_mean=2, magnitude=0)
    assert (X[..., 0] == np.arange(1, 41)).all() and (X[..., 2] == 1).all()
    first, second = X[..., 1] - 2, X[..., 3] - 2
    for x in (first, second):
        assert_mean(x, 0)
        assert_mean(x[:, 0] ** 2, 1 / 0.64)
        assert_mean(x[:, 1:] * x[:, :-1], 0.6 / 0.64)
        assert_mean(x * y[..., 0], 0)
    assert_mean(first * second, 0)


def test_regressors_drawn_once_are_the_same_in_every_replication():
    once, each = (samples(300, regressors="ar1", regressor_draws=draws)[0] for draws in ("once", "each"))
    assert (len(np.unique(once, axis=0)), len(np.unique(each, axis=0))) == (1, 300)


def test_instruments_move_an_endogenous_regressor_and_not_the_errors():
    link = {"instruments": 3, "instrument_strength": 0.4, "endogeneity": -0.7}
    X, Z, y = samples(regressors=["constant", "ar1"], regressor_ar=0, magnitude=0, **link)
    assert Z.shape[2] == 4 and (Z[..., 0] == 1).all()
    assert_mean(X[..., 1] * y[..., 0], -0.7)
    assert_mean(X[..., 1] ** 2, 1 + 3 * 0.4**2)
    assert_mean(Z[..., 1:] * X[..., 1:], 0.4)
    assert_mean(Z[..., 1:] * y, 0)


@pytest.mark.parametrize(
    ("fields", "profile"),
    [
        ({}, [0] * 20 + [1] * 20),
        # In doubles, 0.29 * 100 is below 29.
        ({"n_obs": 100, "break_at": 0.29}, [0] * 29 + [1] * 71),
        ({"break_at": [0.25, 0.5]}, [0] * 10 + [1] * 10 + [0] * 20),
        ({"break_at": [0.25, 0.5], "regimes": [1, -2, 0.5]}, [1] * 10 + [-2] * 10 + [0.5] * 20),
        ({"alternative": None, "m": 3}, [0] * 37 + [1] * 3),
        ({"alternative": None, "m": 3, "window": 7}, [0] * 33 + [1] * 7),
    ],
)
def test_breaks_move_the_named_coefficients_in_the_right_rows(fields, profile):
    X, moved = change(regressors=["constant", "ar1", "ar1"], direction={"x2": -3, "intercept": 0.5}, **fields)
    assert moved == pytest.approx((0.5 - 3 * X[..., 2]) * profile)


@pytest.mark.parametrize(("steps", "variance"), [("equal", lambda p: 1), ("larger-at-ends", lambda p: 1 / (p - p * p))])
def test_random_walks_start_where_asked_and_have_independent_steps(steps, variance):
    _, walk = change(REPS, alternative=None, walk_from=0.25, steps=steps)
    assert not walk[:, :10].any()
    moves = np.diff(walk, axis=1)
    for before in (10, 20, 39):
        assert_mean(moves[:, before - 1] ** 2, variance(before / 40))
    assert_mean(moves[:, 10:] * moves[:, 9:-1], 0)


def test_each_coefficient_has_a_walk_of_its_own():
    _, walk = change(
        REPS, alternative="random-walk", regressors=["constant", "trend"], direction={"intercept": 2, "trend": 1}
    )
    assert_mean(walk[:, 2] ** 2, 3 * (2**2 + 3**2))


def test_a_replication_depends_on_the_seed_but_not_on_the_size_of_the_study():
    few = errors(reps=300)
    assert np.array_equal(few, samples(700, test="chow", magnitude=[1, 0])[2][:300, :, 1])
    assert not np.isin(few, errors(reps=300, seed=1)).any()
