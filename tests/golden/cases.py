"""The calls whose numbers are recorded in numbers.json. `python -m tests.golden.cases` records those that are new.

A recorded number changes only together with the version of its algorithm. Delete its entry then, and record it again.
"""

import json
from functools import partial
from pathlib import Path

import numpy as np

import cvcore
from cvcore.studies.study import Study, read_study

RECORD = Path(__file__).with_name("numbers.json")

_random = np.random.default_rng(11)
_x, _z, _u = _random.normal(size=(120, 2)), _random.normal(size=(120, 2)), _random.normal(size=120)
ONES = np.ones(120)
X = np.column_stack((ONES, _x))
Y = X @ [1, 0.5, -0.5] + _u + 0.4 * (np.arange(120) >= 70)
ENDOGENOUS = np.column_stack((ONES, _z.sum(axis=1) + 0.5 * _u))
INSTRUMENTS = np.column_stack((ONES, _z))
WEIGHTS = _random.random(120)
LONG_X = np.column_stack((np.ones(700), _random.normal(size=700)))
LONG_Y = _random.normal(size=700)
CURVE = cvcore.NonlinearRegression(Y, lambda b: b[0] + np.exp(b[1] * _x[:, 0]), {"a": 0, "b": 0.3})
MOMENTS = cvcore.Moments(lambda b: np.column_stack((Y - b[0], (Y - b[0]) ** 2 - b[1])), {"mu": 1, "v": 1})
LIKELIHOOD = cvcore.Likelihood(lambda b: -b[1] - (Y - b[0]) ** 2 * np.exp(-2 * b[1]) / 2, {"mu": 1, "log_sd": 0})
ROBUST = ("hc0", "hc1", "hc2", "hc3", "hac")


def of_law(name, points=(), **parameters):
    law = getattr(cvcore, name)(**parameters)
    estimates = [*law.critical_values((0.1, 0.05)), *(law.p_values(points) if points else ())]
    return {"values": [each.value for each in estimates], "method": law.method}


def of_test(name, model=(Y, X), **options):
    body = getattr(cvcore, name)(*model, **options).to_dict()
    path = body["details"]["path"]["value"]
    return {
        **{field: body.get(field) for field in ("method", "statistic", "p_value", "interval", "breaks")},
        "critical_values": [each["critical_value"] for each in body["critical_values"]],
        "asymptotic_p_value": body["details"].get("asymptotic_p_value"),
        "path": [len(path), path[0], sum(map(abs, path))],
    }


def of_study(**fields):
    body = Study(read_study({"n_obs": 60, "magnitude": [0, 0.7], "alpha": 0.1, "reps": 300, **fields})).run()
    return {"rates": [each["rejection_rate"] for each in body["values"]]}


def _laws():
    exact = {
        "SupF": [{"k": 2}, {"k": 40, "trim_from": 0.1, "trim_to": 0.7, "scale": "f"}],
        "AvgF": [{"k": 3}, {"k": 2, "weights": "nyblom", "trim": 0.05}],
        "ExpF": [{"k": 1}, {"k": 2, "c": 1}],
        "MovingEstimates": [{"k": 2}, {"h": 0.7, "sided": "one"}],
        "Fluctuation": [{"k": 3}],
        "Cusum": [{}],
        "Nyblom": [{"k": 2}],
    }
    for name, settings in exact.items():
        for parameters in settings:
            yield of_law, name, {**parameters, "points": (0.9, 2.2)}
        # Enough draws for several blocks, whose sizes decide the streams.
        yield of_law, name, {**settings[0], "method": "simulation", "reps": 40_000, "seed": 3}
        yield of_law, name, {**settings[0], "grid": 100, "reps": 40_000}
    for name in ("SupF", "AvgF", "ExpF"):
        yield of_law, name, {"k": 1, "breaks": 2, "grid": 200, "reps": 3_000}
    yield of_law, "MovingEstimates", {"h": 0.2, "reps": 40_000}
    yield of_law, "SupF", {"k": 1, "method": "simulation", "precision": 0.05}
    yield of_law, "PostBreak", {"reps": 2_000}


def _f_tests():
    finite, bootstrap = {"null": "finite-sample", "reps": 40_000}, {"null": "bootstrap", "reps": 700, "seed": 5}
    for name in ("sup_f", "avg_f", "exp_f"):
        for options in ({}, {"form": "lm"}, {"changing": "x2"}):
            yield of_test, name, {**options, **finite}
            yield of_test, name, {**options, "breaks": 2, "null": "finite-sample", "reps": 700}
        yield of_test, name, {"null": "asymptotic", "trim": 0.2}
        yield of_test, name, bootstrap
    for covariance in ROBUST:
        for form in ("f", "lm"):
            yield of_test, "sup_f", {"covariance": covariance, "form": form, "null": "asymptotic"}
        yield of_test, "exp_f", {"covariance": covariance, **bootstrap}
    yield of_test, "sup_f", {"covariance": "hac", "lags": 2, "breaks": 2, "trim": 0.25, **bootstrap}
    yield of_test, "sup_f", {"covariance": "hac", "model": "long", **bootstrap}
    yield of_test, "sup_f", {"model": "long", **finite}
    yield of_test, "sup_f", {"form": "wald", "sigma": 1.2, "scale": "f", "first": 30, "last": 100, **bootstrap}
    yield of_test, "avg_f", {"weights": "nyblom", **finite}
    yield of_test, "avg_f", {"weights": "given", "null": "asymptotic", "reps": 40_000}
    for null in ("finite-sample", "asymptotic"):
        yield of_test, "exp_f", {"c": 1, "break_prior": (0.7, 0.3), "null": null, "reps": 700}


def _other_tests():
    nulls = ({"null": "asymptotic"}, {"null": "finite-sample", "reps": 40_000}, {"null": "bootstrap", "reps": 700})
    for name in ("moving_estimates", "fluctuation", "cusum", "nyblom"):
        for null in nulls:
            yield of_test, name, null
        for covariance in ROBUST if name != "cusum" else ():
            yield of_test, name, {"covariance": covariance, **nulls[2]}
    yield of_test, "moving_estimates", {"h": 0.3, "sided": "one", "null": "asymptotic", "reps": 5_000}
    for variant in ("f", "hr1", "hr2", "2v"):
        yield of_test, "chow", {"break_": 70, "variant": variant}
        yield of_test, "chow", {"break_": 70, "variant": variant, "null": "bootstrap", "reps": 20_000}
    yield of_test, "chow", {"group": "given", "changing": "x2"}
    yield of_test, "chow", {"model": "curve", "break_": 60, "variant": "2v"}
    for variant in ("Sa", "Sb", "Sc", "Sd", "Pa", "Pb", "Pc", "Pd"):
        yield of_test, "end_of_sample", {"m": 6, "variant": variant}
    yield of_test, "end_of_sample", {"m": 5, "start": 40}
    yield of_test, "end_of_sample", {"m": 200, "variant": "Sb", "model": "long"}
    newey_west = {"lags": 3, "reps": 2_000}
    for estimator in ("2sls", "gmm-2step"):
        instrumented = {"model": "endogenous", "instruments": "given", "estimator": estimator}
        yield of_test, "end_of_sample", {"m": 6, **instrumented}
        yield of_test, "post_break", {"coefficient": "x2", **instrumented, **newey_west}
    for model, coefficient in (("curve", "a"), ("moments", "mu"), ("likelihood", "mu")):
        yield of_test, "end_of_sample", {"m": 6, "model": model}
        yield of_test, "post_break", {"coefficient": coefficient, "model": model, **newey_west}
    for covariance in ("classical", *ROBUST[:-1]):
        yield of_test, "post_break", {"coefficient": "intercept", "covariance": covariance, "reps": 2_000}
    yield of_test, "post_break", {"coefficient": "x2", "side": "pre", "alpha": 0.1, "null_value": 0.5, **newey_west}


def _studies():
    drawn = {"regressors": ["constant", "ar1"]}
    for test in ("sup-f", "exp-f", "me", "fluctuation", "cusum", "nyblom", "chow"):
        yield {"test": test, "null": "asymptotic", **drawn}
    for test in ("sup-f", "nyblom", "chow"):
        yield {"test": [{"test": test, "null": "bootstrap", "reps": 99}], "reps": 60}
    yield {"test": [{"test": "avg-f", "null": "finite-sample", "reps": 2_000}], "power": "size-corrected"}
    yield {"test": [{"test": "sup-f", "null": "finite-sample", "reps": 99}], **drawn, "reps": 60}
    yield {"test": "end-of-sample", "m": 4, "error_ar": 0.4, "power": "size-corrected", **drawn}
    yield {"test": "end-of-sample", "m": 4, "instruments": 2, **drawn, "reps": 60}
    post_break = {"test": "post-break", "lags": 2, "alpha": 0.05, "n_obs": 100}
    yield post_break
    yield {**post_break, "coefficient": "x1", "instruments": 2, **drawn}


def _call(function, name, options):
    """Arrays and models stand in the options by name, so that a case's options can be its name."""
    models = {"long": (LONG_Y, LONG_X), "endogenous": (Y, ENDOGENOUS)}
    models |= {"curve": (CURVE,), "moments": (MOMENTS,), "likelihood": (LIKELIHOOD,)}
    given = {"weights": WEIGHTS, "group": WEIGHTS, "instruments": INSTRUMENTS}
    arrays = {option: given[option] for option, value in options.items() if value == "given"}
    return function(name, **options | arrays | ({"model": models[options["model"]]} if "model" in options else {}))


CASES = {
    **{
        f"{name} {json.dumps(options)}": partial(_call, function, name, options)
        for function, name, options in (*_laws(), *_f_tests(), *_other_tests())
    },
    **{f"study {json.dumps(fields)}": partial(of_study, **fields) for fields in _studies()},
    "boundary_crossing": lambda: {"values": [cvcore.boundary_crossing(lower=-1.1, upper=1.5, h=0.5).value]},
}


def recorded():
    return json.loads(RECORD.read_text(encoding="utf-8")) if RECORD.exists() else {}


if __name__ == "__main__":
    known = recorded()
    lines = (f"{json.dumps(name)}: {json.dumps(known.get(name) or case())}" for name, case in CASES.items())
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
