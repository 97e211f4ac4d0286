"""Small, discrete and badly scaled data give a finite answer or an InputError, and nothing else."""

import numpy as np
import pytest

from cvcore import InputError, Likelihood, Moments, NonlinearRegression, chow, end_of_sample

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def column(random, rows):
    shapes = (random.normal(size=rows), random.integers(0, 3, rows), random.random(rows) < 0.2, np.arange(rows))
    scale, level = random.choice([1, 1, 1, 1e-40, 1e40]), random.choice([0, 0, 0, 1e12])
    return scale * (level + shapes[random.integers(4)])


def linear_data(random, rows):
    X = np.column_stack([np.ones(rows), *(column(random, rows) for _ in range(3))])
    return column(random, rows), X[:, random.integers(2) : random.integers(2, 4)], X


def linear_window(random, rows):
    y, X, Z = linear_data(random, rows)
    options = random.choice([{}, {"instruments": Z}, {"instruments": Z, "estimator": "gmm-2step"}])
    variant = random.choice(list("SP")) + random.choice(list("abcd"))
    return end_of_sample(y, X, m=random.integers(1, 7), variant=variant, start=random.integers(1, rows + 1), **options)


def linear_groups(random, rows):
    y, X, _ = linear_data(random, rows)
    group = (random.integers(0, 3, rows), random.random(rows), np.arange(rows) > random.integers(rows))
    variant, null = random.choice(["f", "hr1", "hr2", "2v"]), random.choice(["asymptotic", "bootstrap"])
    return chow(y, X, group=group[random.integers(3)], variant=variant, null=null, reps=499)


def nonlinear(random, rows):
    y, x, start = column(random, rows), column(random, rows), {"a": random.normal(), "b": random.integers(2)}
    curve = NonlinearRegression(y, lambda b: b[0] * np.exp(b[1] * x), start)
    moments = Moments(lambda b: np.column_stack((y - b[0], x - b[1], (y - b[0]) * (x - b[1]))), start)
    normal = Likelihood(lambda b: -np.log(b[1]) - ((y - b[0]) / b[1]) ** 2 / 2, start)
    model = (None, curve, moments, normal)[random.integers(4)]
    return chow(curve, break_=rows // 2) if model is None else end_of_sample(model, m=4)


@pytest.mark.parametrize(
    ("test", "tries"), [(linear_window, 400), (linear_groups, 400), pytest.param(nonlinear, 80, marks=pytest.mark.slow)]
)
def test_an_answer_is_finite_or_refused(test, tries):
    answered = 0
    for seed in range(tries):
        random = np.random.default_rng(seed)
        try:
            result = test(random, int(random.integers(2, 40)))
        except InputError:
            continue
        answered += 1
        values = [result.statistic, *(each.critical_value for each in result.critical_values)]
        assert np.isfinite(values).all() and min(values) >= 0 and 0 <= result.pvalue <= 1, seed
    assert answered > tries / 5
