"""The statistic and its subsample statistics alone: the lean way in, for studies that run the test many times."""

import math
from fractions import Fraction

import numpy as np

from cvcore.arrays import Floats
from cvcore.estimation.fitting import AnyEstimator
from cvcore.estimation.linear import LinearEstimator
from cvcore.procedures.end_of_sample.design import Design, Statistics
from cvcore.procedures.end_of_sample.linear import linear_statistics
from cvcore.procedures.end_of_sample.refit import refitted_statistics

# Discrete data give windows with the same statistic, and rounding must not decide such ties.
_TIE = 1e-10


def statistics(estimator: AnyEstimator, design: Design) -> Statistics:
    """For an estimator from `fitting.prepare`, and a design from `design.plan` that fits its size."""
    if isinstance(estimator, LinearEstimator) and not estimator.is_weighted:
        found = linear_statistics(estimator, design)
    else:
        found = refitted_statistics(estimator, design)
    tied = np.abs(found.subsample - found.statistic) <= _TIE * found.statistic
    return found._replace(subsample=np.where(tied, found.statistic, found.subsample))


def p_value(found: Statistics) -> float:
    """(2.5)"""
    return int(np.count_nonzero(found.subsample >= found.statistic)) / len(found.subsample)


def critical_value(ordered: Floats, alpha: Fraction) -> float:
    """(2.3), from the sorted subsample statistics."""
    return float(ordered[math.ceil((1 - alpha) * len(ordered)) - 1])
