"""What the F tests refuse, and that nothing else goes wrong."""

import json
import math

import numpy as np
import pandas as pd
import pytest

import cvcore
from tests.core.f_refits import regression

Y, _X = regression(80, 2)
X = pd.DataFrame(_X, columns=["intercept", "x"])
ROW = np.arange(1, 81)
REFORM = X.assign(reform=1.0 * (ROW > 50))
ONLY_AT_50 = {"first": 50, "last": 50}
CHANGING = (None, "intercept", "x2")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"X": REFORM}, ["'reform' has no variation", "row 12", "changing"]),
        ({"X": X.assign(ends=1.0 * ((ROW % 2 == 0) & (abs(ROW - 40) > 36))), "breaks": 2}, ["'ends'", "row 13"]),
        ({"X": X.assign(twin=np.where(ROW > 60, 2 * X.x, ROW % 3)), "first": 62}, ["'twin' is collinear", "row 69"]),
        ({"X": REFORM, "changing": ["intercept"], **ONLY_AT_50}, ["'reform'", "row 50"]),
        ({"X": REFORM, "changing": ["intercept"], "covariance": "hc0", **ONLY_AT_50}, ["'reform'", "row 50"]),
        ({"X": REFORM, "changing": ["intercept"], "weights": 1.0 * (ROW == 50)}, ["'reform'", "row 50"]),
        ({"y": Y[:9], "X": X[:9]}, ["14 rows", "trim"]),
        ({"y": Y[:4], "X": X[:4], "trim": 0.5}, ["5 rows"]),
        ({"y": 1.0 * (ROW > 30)}, ["perfect fit", "row 30", "form=lm"]),
        ({"y": 1e9 + (ROW > 30) + X.x / 3, "changing": "intercept"}, ["perfect fit", "row 30"]),
        ({"y": 1.0 * (ROW > 30) + (ROW > 60), "breaks": 2}, ["perfect fit", "row 30 and row 60"]),
        ({"breaks": 5, "trim": 0.2}, ["trim of at most 0.166"]),
        ({"breaks": 2, "trim_from": 0.1, "trim_to": 0.8}, ["symmetric"]),
        ({"breaks": 2, "weights": "nyblom"}, ["uniform"]),
        ({"trim": 15}, ["0.15"]),
        ({"trim": 0.1, "first": 10}, ["trim and first"]),
        ({"trim_from": 0.6, "trim_to": 0.4}, ["trim_from"]),
        ({"first": 1}, ["row 2 or later"]),
        ({"last": 79}, ["row 78 or earlier"]),
        ({"first": 50, "last": 40}, ["row 50", "row 40"]),
        ({"first": 2, "covariance": "hc3"}, ["leverage 1", "hc0"]),
        ({"changing": "xx"}, ["Did you mean 'x'"]),
        ({"form": "wald"}, ["needs sigma"]),
        ({"sigma": 1}, ["form=wald"]),
        ({"form": "wald", "sigma": 1, "covariance": "hc0"}, ["form=f"]),
        ({"lags": 2}, ["covariance=hac"]),
        ({"kernel": "qs"}, ["kernel", "covariance=hac"]),
        ({"prewhiten": True, "covariance": "hc1"}, ["prewhiten", "covariance=hac"]),
        ({"y": Y[:5], "X": X[:5], "trim": 0.4, "covariance": "hac", "prewhiten": True}, ["at least 6 rows"]),
        ({"weights": "nybom"}, ["nyblom"]),
        ({"weights": [1, 2]}, ["80 rows"]),
        ({"weights": 40.0 - ROW}, ["negative", "row 68"]),
        ({"weights": 1.0 * (ROW < 5)}, ["0 at every candidate"]),
        ({"weights": np.where(ROW == 33, np.nan, 1)}, ["row 33"]),
        ({"break_prior": [0.5, 0.5]}, ["finite c"]),
        ({"break_prior": [0.5, 0.4], "c": 1}, ["sum to 1"]),
        ({"break_prior": [0.5, 0.5], "c": 1, "breaks": 3}, ["one of them"]),
        ({"break_prior": [0.1] * 10, "c": 1}, ["up to 5"]),
        ({"scale": "f"}, ["no parameter 'scale'"]),
        ({"alpha": 1e-6}, ["reps"]),
        ({"y": regression(5000, 1)[0], "X": None, "breaks": 4}, ["CVCORE_MAX_PARTITIONS", "form=lm"]),
        ({"y": regression(500_000, 1)[0], "X": None, "breaks": 2, "form": "lm"}, ["CVCORE_MAX_REGIMES"]),
        ({"y": regression(5000, 1)[0], "X": None, "breaks": 2, "covariance": "hc0"}, ["CVCORE_MAX_ROBUST_ROWS"]),
    ],
)
def test_a_refusal_names_the_cause_and_the_way_out(options, words):
    with pytest.raises(cvcore.InputError) as caught:
        cvcore.exp_f(**{"y": Y, "X": X, **options})
    assert [word for word in words if word not in str(caught.value)] == []


def test_the_ways_out_work():
    for options in ({"changing": "x"}, {"changing": "intercept", "last": 45}):
        assert cvcore.sup_f(Y, REFORM, null="asymptotic", **options).pvalue > 0
    assert cvcore.sup_f(1.0 * (ROW > 30), form="lm", null="asymptotic").statistic == pytest.approx(80)
    assert cvcore.sup_f(Y[:9], X[:9], trim=0.223, reps=999).parameters["first"] == 2


def test_small_and_discrete_samples_give_a_finite_result_or_a_refusal():
    rng, answered = np.random.default_rng(11), 0

    def pick(*options):
        return options[rng.integers(len(options))]

    for _ in range(600):
        rows = pick(3, 6, 9, 14, 24)
        y = pick(rng.integers(0, 2, rows), rng.normal(size=rows), np.arange(rows) // 3) * pick(1e-50, 1, 1e50)
        other = pick(rng.integers(0, 2, rows), rng.normal(size=rows), np.arange(rows)) * pick(1e-50, 1, 1e50)
        regressors, changing = pick((None, None), (other, None), *((np.c_[np.ones(rows), other], c) for c in CHANGING))
        form = pick({}, {"form": "lm"}, {"form": "wald", "sigma": pick(1e-60, 1, 1e60)})
        covariance = "classical" if "sigma" in form else pick("classical", "classical", "hc0", "hc3", "hac")
        options = {"trim": pick(0.15, 0.25, 0.34), "breaks": pick(1, 1, 2, 3), "covariance": covariance, **form}
        try:
            result = pick(cvcore.sup_f, cvcore.avg_f, cvcore.exp_f)(
                y, regressors, changing=changing, null=pick("finite-sample", "bootstrap"), reps=99, alpha=0.1, **options
            )
        except cvcore.InputError:
            continue
        answered += 1
        numbers = [result.statistic, result.pvalue, *vars(result.critical_values[0]).values()]
        assert all(math.isfinite(number) for number in numbers), options
        json.dumps(result.to_dict(), allow_nan=False)
    assert answered > 200
