"""The tests' own statistics, each prepared from one sample's regressors and then applied to any responses."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.arrays import columns_named
from cvcore.data.models import Regression
from cvcore.declarations.declaration import ProcedureDeclaration
from cvcore.estimation.fitting import prepare
from cvcore.estimation.least_squares import fit_ols
from cvcore.estimation.linear import LinearEstimator
from cvcore.simulation.sample import Sample
from cvcore.simulation.simulate import simulate


class Prepared(NamedTuple):
    # From responses, one a column, to their statistics.
    values: Callable[[Floats], Floats]
    # From reps and seed to the sample's own null: finite-sample or bootstrap, as the options say.
    simulate: Callable[[int, int], Sample]
    cost_per_response: float
    # A Chow test's degrees of freedom, which fall where a group's regressors lose rank.
    rank: int = 0


def prepare_statistic(test: ProcedureDeclaration, options: Mapping[str, Any], sample: Regression) -> Prepared:
    """`options` name the null. Each family is imported only when it is used, as each has kernels to load."""
    if test.name == "chow":
        return _chow(test, options, sample)
    return (_f_test if test.name.endswith("-f") else _process)(test, options, sample)


def _f_test(test: ProcedureDeclaration, options: Mapping[str, Any], sample: Regression) -> Prepared:
    from cvcore.procedures.f_tests.candidates import require_full_rank
    from cvcore.procedures.f_tests.observation import observe
    from cvcore.procedures.f_tests.request import read_statistic
    from cvcore.procedures.f_tests.sandwich import FullLeverage
    from cvcore.segmentation.design import Unidentified
    from cvcore.simulation.samplers.finite_f import FixedRegressors

    fit = fit_ols(sample)
    statistic = read_statistic(test, sample, fit.basis, options)
    for breaks in statistic.prior:
        require_full_rank(sample, statistic.design, replace(statistic.candidates, breaks=breaks))
    resampled = fit.residuals / statistic.sigma if options["null"] == "bootstrap" else None
    sampler = FixedRegressors(statistic, len(sample.y), resampled)

    @contextmanager
    def refusing() -> Iterator[None]:
        try:
            yield
        except (Unidentified, FullLeverage):
            # The test meets the same fault in the regressors, and words its refusal.
            observe(statistic, sample, fit)
            raise

    return Prepared(refusing()(statistic), refusing()(sampler.simulate), sampler.cost_per_draw)


def _process(test: ProcedureDeclaration, options: Mapping[str, Any], sample: Regression) -> Prepared:
    from cvcore.procedures.fluctuation_tests import statistics
    from cvcore.procedures.fluctuation_tests.sampler import FixedRegressorSampler
    from cvcore.procedures.fluctuation_tests.trial import Trial

    trial = Trial(test, sample, None, **options)
    statistic: statistics.Statistic
    window = trial.k
    if test.name == "me":
        window, two_sided = math.floor(trial.values["h"] * trial.rows), trial.values["sided"] == "two"
        statistic = statistics.MovingEstimatesStatistic(trial.design, trial.scaling, window, two_sided)
    else:
        kinds = (statistics.FluctuationStatistic, statistics.CusumStatistic, statistics.NyblomStatistic)
        statistic = next(kind for kind in kinds if kind.declaration.name == test.name)(trial.design, trial.scaling)
    if test.name in ("me", "fluctuation") and len(statistic.paths(trial.residuals[:, None])) <= trial.rows - window:
        # Some rows have no estimate. The test itself says whether it refuses such a sample.
        test.load()(sample, **{**options, "null": "asymptotic"})

    def values(responses: Floats) -> Floats:
        residuals = np.array(responses, order="C")
        trial.design.to_residuals(residuals)
        return statistic(residuals)

    sampler = FixedRegressorSampler(statistic, trial.residuals if options["null"] == "bootstrap" else None)
    return Prepared(values, partial(simulate, sampler), sampler.cost_per_draw)


def _chow(test: ProcedureDeclaration, options: Mapping[str, Any], sample: Regression) -> Prepared:
    from cvcore.procedures.chow.gauss_newton import gauss_newton
    from cvcore.procedures.chow.groups import split_sample
    from cvcore.procedures.chow.variants import compute_variant, fit_null

    estimator = prepare(sample)
    assert isinstance(estimator, LinearEstimator)
    fit, split = fit_null(estimator), split_sample(sample.timeline, options.get("break"), options.get("group"))
    changing = columns_named(sample, options.get("changing", sample.names), "changing")
    regression = gauss_newton(fit.linearised, fit.basis, split, changing)
    variant = compute_variant(options.get("variant", test.defaults["variant"]), fit, regression, split)

    def values(responses: Floats) -> Floats:
        return variant.on(responses.T - responses.T @ regression.null @ regression.null.T)

    return Prepared(values, partial(simulate, variant), variant.cost_per_draw, regression.tested)
