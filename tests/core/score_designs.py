"""Stable logit, Poisson, IV and variance designs. `python -m tests.core.score_designs` prints their true sizes."""

import argparse
from functools import partial

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr

import cvcore

BURN_IN = 100


def autoregression(random, rows, rho):
    """With variance 1."""
    return lfilter([np.sqrt(1 - rho**2)], [1, -rho], random.normal(size=rows + BURN_IN))[BURN_IN:]


def garch(random, rows, news=0.1, memory=0.85):
    errors, variance = random.normal(size=rows + BURN_IN), 1.0
    for t in range(len(errors)):
        errors[t] *= np.sqrt(variance)
        variance = 1 - news - memory + news * errors[t] ** 2 + memory * variance
    return errors[BURN_IN:]


def logit(random, rows, rho=0.0):
    x = autoregression(random, rows, rho)
    chance = ndtr(autoregression(random, rows, rho))
    return {"y": "y ~ x", "family": "logit", "data": {"x": x, "y": 1.0 * (np.log(chance / (1 - chance)) < 0.3 + x)}}


def dynamic_logit(random, rows):
    x, y = random.normal(size=rows + 1), np.zeros(rows + 1)
    for t, shock in enumerate(random.logistic(size=rows), 1):
        y[t] = shock < -1 + 2 * y[t - 1] + x[t] / 2
    return {"y": "y ~ x + lag(y, 1)", "family": "logit", "data": {"x": x, "y": y}}


def poisson(random, rows, rho=0.0, spread=0.0):
    x = autoregression(random, rows, rho)
    y = random.poisson(np.exp(1 + 0.4 * x + spread * autoregression(random, rows, rho)))
    return {"y": "y ~ x", "family": "poisson", "data": {"x": x, "y": y}}


def own_scores(random, rows, rho=0.0):
    X, y = np.column_stack((np.ones(rows), autoregression(random, rows, rho))), autoregression(random, rows, rho)
    return {"scores": X * (y - X @ np.linalg.lstsq(X, y)[0])[:, None]}


def instrumented(random, rows, rho=0.0, errors=None):
    z1, z2, v = (autoregression(random, rows, rho) for _ in range(3))
    u = errors(random, rows) if errors else autoregression(random, rows, rho)
    w = 0.8 * z1 + 0.8 * z2 + 0.5 * u + v
    return {"y": "y ~ w | z1 + z2", "data": {"y": 1 + w + u, "w": w, "z1": z1, "z2": z2}}


def variance(random, rows, errors):
    return {"y": "y ~ 1", "changing": "variance", "data": {"y": errors(random, rows)}}


DESIGNS = {
    "logit": logit,
    "logit, AR 0.6": partial(logit, rho=0.6),
    "logit, lag of y": dynamic_logit,
    "Poisson": poisson,
    "Poisson, overdispersed": partial(poisson, spread=0.5),
    "Poisson, AR 0.6": partial(poisson, rho=0.6, spread=0.5),
    "IV": instrumented,
    "IV, AR 0.5": partial(instrumented, rho=0.5),
    "IV, GARCH": partial(instrumented, errors=garch),
    "scores": own_scores,
    "scores, AR 0.5": partial(own_scores, rho=0.5),
    "variance": partial(variance, errors=partial(autoregression, rho=0.0)),
    "variance, t(5)": partial(variance, errors=lambda random, rows: random.standard_t(5, rows)),
    "variance, AR 0.5": partial(variance, errors=partial(autoregression, rho=0.5)),
    "variance, GARCH": partial(variance, errors=garch),
    "variance, strong GARCH": partial(variance, errors=partial(garch, news=0.15, memory=0.8)),
}


def size(design, rows, series, test="sup_f", **options):
    """The share that is rejected at 5%. With 199 replications a simulated null has that level exactly."""
    rejected = 0
    for seed in range(series):
        given = DESIGNS[design](np.random.default_rng([rows, seed]), rows) | options
        given |= {"break_": rows // 3} if test == "chow" else {}
        given |= {} if given.get("null") == "asymptotic" else {"reps": 199, "seed": seed}
        rejected += getattr(cvcore, test)(**given, alpha=0.05).pvalue <= 0.05
    return rejected / series


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tests", nargs="*", default=["sup_f", "nyblom", "fluctuation", "chow"])
    parser.add_argument("--series", type=int, default=1000)
    parser.add_argument("--designs", default="", help="Those whose name starts with this.")
    parser.add_argument("--null")
    asked = parser.parse_args()
    for name in (name for name in DESIGNS if name.startswith(asked.designs)):
        sizes = [[size(name, rows, asked.series, test, null=asked.null) for rows in (100, 300)] for test in asked.tests]
        print(
            f"| {name} |", " | ".join(f"{100 * short:.1f}, {100 * long:.1f}" for short, long in sizes), "|", flush=True
        )
