"""The test of Box I and its confidence interval, and the simpler intervals that the paper compares it with."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal, cast

from cvcore.distributions.post_break.statistics import LAST_SPLIT, SWITCH, PartialEstimates
from cvcore.errors import InputError, Notice
from cvcore.estimate import Estimate
from cvcore.procedures.post_break.interval import accepted_values
from cvcore.results.result import Interval

_LARGEST_LR = 1e300
# In standard errors. Its square must stay within doubles.
_FARTHEST_NULL = 1e140

_LR_IS_BOUND = Notice(
    "statistic-is-lower-bound",
    f"The likelihood ratio is above {_LARGEST_LR:g}, and is reported as that. details.log_lr has its logarithm.",
)
_NOT_AN_INTERVAL = Notice(
    "accepted-set-is-not-an-interval",
    "The values that the test accepts fall in separate pieces, which details.accepted lists. The interval is their "
    "hull, so it also holds values that the test rejects.",
)
_NOTHING_ACCEPTED = Notice(
    "accepted-set-is-empty",
    "The likelihood ratio rejects every value, which is rare under a single break and suggests that the model does "
    "not fit. The interval shown is only the t interval from the rows past the estimated break.",
)
_COARSE_DATE = Notice(
    "comparison-date-is-coarse",
    "The least-squares intervals in details.comparisons date the break to 1% of the sample, and this break is so large "
    "that the rounding biases them. The test and its own interval are not affected.",
)


@dataclass(frozen=True)
class Inference:
    branch: Literal["lr", "t"]
    statistic: float
    critical_value: Estimate
    accepted: list[Interval]
    interval: Interval
    log_lr: float
    t: float
    warnings: tuple[Notice, ...]


def infer(estimates: PartialEstimates, origin: float, null_value: float, cut_offs: Estimate) -> Inference:
    """For the value after the break. `estimates` and `null_value` are measured from `origin`, and intervals are not."""
    if abs(null_value) > _FARTHEST_NULL * float(estimates.scale):
        raise InputError(
            f"null_value is more than {_FARTHEST_NULL:g} standard errors from the estimates. Choose a nearer one.",
            "null_value",
        )
    split = int(estimates.t_split)
    log_lr, t = float(estimates.log_lr(null_value)), float(estimates.t(split, null_value))
    t_cut_off = Estimate(
        cast(float, cut_offs.extras["t_critical_value"]), cast(float, cut_offs.extras["t_uncertainty"])
    )
    by_t = t_interval(estimates, origin, split, t_cut_off.value)
    if estimates.sup_f > SWITCH:
        is_biased = abs(estimates.t(split, float(estimates.post[estimates.least_squares_split]))) > 1
        return Inference("t", abs(t), t_cut_off, [by_t], by_t, log_lr, t, (_COARSE_DATE,) if is_biased else ())
    accepted = [Interval(origin + lower, origin + upper) for lower, upper in accepted_values(estimates, cut_offs.value)]
    hull = Interval(accepted[0].lower, accepted[-1].upper) if accepted else by_t
    is_bound = log_lr > math.log(_LARGEST_LR)
    doubts = {_LR_IS_BOUND: is_bound, _NOT_AN_INTERVAL: len(accepted) > 1, _NOTHING_ACCEPTED: not accepted}
    notices = tuple(notice for notice, holds in doubts.items() if holds)
    return Inference("lr", _LARGEST_LR if is_bound else math.exp(log_lr), cut_offs, accepted, hull, log_lr, t, notices)


def t_interval(estimates: PartialEstimates, origin: float, split: int, critical_value: float) -> Interval:
    centre, margin = float(estimates.post[split]), critical_value * math.sqrt(estimates.post_variance[split])
    return Interval(origin + (centre - margin), origin + (centre + margin))


def comparisons(
    estimates: PartialEstimates, origin: float, alpha: float, size_corrected: Estimate
) -> dict[str, dict[str, float | None]]:
    usual, least_squares = Estimate(NormalDist().inv_cdf(1 - alpha / 2), 0.0), int(estimates.least_squares_split)
    methods = {
        "least_squares": (least_squares, usual),
        "least_squares_corrected": (least_squares, size_corrected),
        "last_15_percent": (LAST_SPLIT, usual),
    }
    return {
        name: {
            **t_interval(estimates, origin, split, critical_value.value)._asdict(),
            "estimate": origin + float(estimates.post[split]),
            "critical_value": critical_value.value,
            "critical_value_uncertainty": critical_value.uncertainty,
        }
        for name, (split, critical_value) in methods.items()
    }
