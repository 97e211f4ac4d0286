"""From a regression and the options of a test to its statistic, and back to the options as they were used."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from cvcore.data.arrays import columns_named
from cvcore.data.models import Regression
from cvcore.declarations.declaration import ProcedureDeclaration
from cvcore.declarations.laws import BREAKS
from cvcore.errors import InputError
from cvcore.estimation.least_squares import Basis
from cvcore.estimation.long_run import hac_lags
from cvcore.procedures.f_tests.candidates import read_candidates, read_weights
from cvcore.procedures.f_tests.functional import Functional
from cvcore.procedures.f_tests.statistic import FStatistic
from cvcore.segmentation.design import RegimeDesign


def read_statistic(
    test: ProcedureDeclaration, regression: Regression, basis: Basis, given: Mapping[str, Any]
) -> FStatistic:
    """`given` is what `test` has read. Of `regression`, only the regressors and the timeline are used."""
    if regression.instruments is not None:
        raise InputError(f"{test.name} takes no instruments. Leave them out.", "formula")
    options, timeline = {**test.defaults, **given}, regression.timeline
    _check_form(options)
    prior = _read_prior(given) if "break_prior" in given else {options["breaks"]: 1.0}
    every = range(len(regression.names))
    changing = columns_named(regression, given["changing"], "changing") if "changing" in given else every
    design = RegimeDesign.of(regression.X, basis, changing)
    candidates = read_candidates(given, timeline, design, max(prior))
    weights = read_weights(options.get("weights", "uniform"), timeline, candidates)
    functional = Functional(test.name.removesuffix("-f"), float(options.get("c", "inf")), weights)
    form, covariance = options["form"], options["covariance"]
    lags = hac_lags(covariance, given.get("lags"), design.rows)
    return FStatistic(design, candidates, functional, form, covariance, lags, prior, float(given.get("sigma", 1)))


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


def settings_used(statistic: FStatistic, regression: Regression, options: Mapping[str, Any]) -> dict[str, object]:
    candidates, timeline = statistic.candidates, regression.timeline
    first, last = timeline.point(candidates.first - 1), timeline.point(candidates.last - 1)
    used = {
        "k": statistic.design.k,
        "changing": [regression.names[j] for j in sorted(statistic.design.columns)],
        "trim_from": candidates.first / candidates.rows,
        "trim_to": candidates.last / candidates.rows,
        "first": first.row if first.label is None else first.label,
        "last": last.row if last.label is None else last.label,
        "breaks": candidates.breaks,
        **{name: options[name] for name in ("break_prior", "scale", "c", "form", "sigma") if name in options},
        "covariance": statistic.covariance,
    }
    if "weights" in options:
        used["weights"] = weights_name(options)
    if statistic.covariance == "hac":
        used["lags"] = statistic.lags
    return used


def weights_name(options: Mapping[str, Any]) -> str:
    weights = options.get("weights", "uniform")
    return weights.strip().lower() if isinstance(weights, str) else "given"
