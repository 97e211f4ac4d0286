"""From a regression and the options of a test to its statistic."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, cast

from cvcore.data.arrays import columns_named
from cvcore.data.models import Regression
from cvcore.declarations.declaration import Options
from cvcore.declarations.laws import BREAKS
from cvcore.errors import InputError
from cvcore.estimation.covariance import Covariance
from cvcore.estimation.least_squares import Basis
from cvcore.procedures.f_tests.candidates import read_candidates, read_weights
from cvcore.procedures.f_tests.functional import Functional
from cvcore.procedures.f_tests.statistic import FStatistic
from cvcore.segmentation.design import RegimeDesign


def read_statistic(name: str, regression: Regression, basis: Basis, options: Options) -> FStatistic:
    """For the test of that name. Of `regression`, only the regressors and the timeline are used."""
    given, timeline = options.given, regression.timeline
    _check_form(options)
    prior = _read_prior(given) if "break_prior" in given else {options["breaks"]: 1.0}
    every = range(len(regression.names))
    changing = columns_named(regression, given["changing"], "changing") if "changing" in given else every
    design = RegimeDesign.of(regression.X, basis, changing)
    candidates = read_candidates(given, timeline, design, max(prior))
    weights = read_weights(options.get("weights", "uniform"), timeline, candidates)
    functional = Functional(cast(Any, name.removesuffix("-f")), float(options.get("c", "inf")), weights)
    covariance, sigma = Covariance.read(options, design.rows), float(options.get("sigma", 1))
    X = None if covariance.is_moving_sum else regression.X
    return FStatistic(design, candidates, functional, options["form"], covariance, prior, sigma, X)


def _check_form(options: Mapping[str, Any]) -> None:
    form = options["form"]
    if form == "wald" and "sigma" not in options:
        raise InputError("form=wald needs sigma, the known standard deviation. Give it, or use form=f.", "sigma")
    if form != "wald" and "sigma" in options:
        raise InputError(f"sigma is for form=wald, not {form}. Set that, or leave sigma out.", "sigma")
    if form == "wald" and options["covariance"] != "classical":
        raise InputError(
            "form=wald takes the variance as known. With a robust covariance, form=f is the Wald statistic.", "form"
        )


def _read_prior(given: Mapping[str, Any]) -> dict[int, float]:
    shares = given["break_prior"]
    if given.get("breaks", 1) not in (1, len(shares)):
        raise InputError("breaks and break_prior both set the number of breaks. Give one of them.", "break_prior")
    if not isinstance(given.get("c"), Fraction):
        raise InputError("break_prior needs a finite c, such as c=1: at c=inf only the fewest breaks count.", "c")
    if len(shares) > BREAKS.high:
        raise InputError(f"break_prior may hold up to {BREAKS.high} probabilities, not {len(shares)}.", "break_prior")
    # Thirds and sixths can only be typed roughly.
    if abs((total := sum(shares)) - 1) > 1e-3:
        raise InputError(f"break_prior must sum to 1, not {float(total):g}. Rescale it.", "break_prior")
    return {breaks: float(share / total) for breaks, share in enumerate(shares, 1) if float(share)}
