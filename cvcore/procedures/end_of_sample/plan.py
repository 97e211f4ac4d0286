"""Which statistic is computed, on which rows. Equation numbers are those of Andrews' working paper (Cowles 1369).

The tested window is first moved to the end. Every row index in this package then counts in that order, and window j
is the m rows from j on.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.data.timeline import Timeline
from cvcore.errors import InputError
from cvcore.estimation.estimator import Estimator, Rows, span
from cvcore.estimation.fitting import RegressionEstimator
from cvcore.procedures.end_of_sample.declaration import MAX_WHITENED_WINDOW


class Statistics(NamedTuple):
    statistic: float
    # One for each window that lies wholly before the tested one.
    subsample: Floats
    # The estimate on all rows.
    coefficients: Floats


@dataclass(frozen=True, eq=False)
class WindowPlan:
    timeline: Timeline
    variant: str
    m: int
    # The tested window's first row, as an index into the timeline.
    first: int
    # The paper's d: the number of regressors, instruments or moments.
    conditions: int

    @property
    def n(self) -> int:
        return len(self.timeline) - self.m

    @property
    def subsamples(self) -> int:
        return self.n - self.m + 1

    @property
    def projects(self) -> bool:
        """With m at most d, an S statistic is defined to be its P."""
        return self.variant[0] == "S" and self.m > self.conditions

    @property
    def whitens(self) -> bool:
        return self.variant[1] in "cd"

    @property
    def is_adjusted(self) -> bool:
        """Variants b and d test the full-sample estimate, and leave out only half of each subsample's window."""
        return self.variant[1] in "bd"

    @property
    def left_out(self) -> int:
        return -(-self.m // 2) if self.is_adjusted else self.m

    @cached_property
    def order(self) -> Integers:
        """The window is swapped with the last m rows, or moved behind them where the two overlap."""
        rows, first, after, n = np.arange(len(self.timeline)), self.first, self.first + self.m, self.n
        if after <= n:
            return np.concatenate((rows[:first], rows[n:], rows[after:n], rows[first:after]))
        return np.concatenate((rows[:first], rows[after:], rows[first:after]))

    def outside_window(self) -> tuple[Rows, str]:
        """The rows of the timeline outside the tested window, and their name."""
        return slice(self.n) if self.first == self.n else self.order[: self.n], f"the sample without {self._window}"

    def subsample(self, j: int) -> tuple[Rows, str]:
        """The rows of the timeline that estimate the parameters for window j, and their name."""
        rows = np.concatenate((self.order[:j], self.order[j + self.left_out : self.n]))
        gap = self.order[j : j + self.left_out]
        stretches = np.split(gap, np.flatnonzero(np.diff(gap) != 1) + 1)
        names = ", ".join(span(self.timeline, each[0], each[-1]) for each in stretches)
        return rows, f"the subsample without {names} and {self._window}"

    @property
    def _window(self) -> str:
        return f"the window at {span(self.timeline, self.first, self.first + self.m - 1)}"


def plan_windows(estimator: Estimator, m: int, variant: str | None = None, start: str | None = None) -> WindowPlan:
    """The checked plan. `start` is a position in the timeline."""
    timeline, conditions = estimator.timeline, estimator.conditions
    if not isinstance(estimator, RegressionEstimator):
        variant = variant or "Sb"
        _require_general_form(variant, m, conditions)
    first = len(timeline) - m if start is None else timeline.find(start, "start")
    plan = WindowPlan(timeline, variant or "Sd", m, first, conditions)
    needed = m + max(m, plan.left_out + conditions + 1)
    if len(timeline) < needed:
        raise InputError(
            f"m={m} needs at least {needed} rows for this model, and there are {len(timeline)}. "
            "Use a smaller m or more rows.",
            "m",
        )
    if first > plan.n:
        raise InputError(
            f"A window of m={m} rows from {timeline.point(first)} runs past the last row. "
            f"Use a start up to {timeline.point(plan.n)}, or a smaller m.",
            "start",
        )
    if plan.whitens:
        way_out = f"Use variant={plan.variant[0]}b, or a Chow test for so long a window."
        MAX_WHITENED_WINDOW.check(m, "rows in the window", way_out, "m")
    return plan


def _require_general_form(variant: str, m: int, conditions: int) -> None:
    if variant not in ("Sa", "Sb"):
        raise InputError(
            f"variant={variant} needs residuals, which moments and likelihoods do not have. "
            "Use Sb or Sa, or write the model as a formula.",
            "variant",
        )
    if m <= conditions:
        raise InputError(
            f"With {conditions} moments or scores the window needs at least {conditions + 1} rows, as the statistic "
            f"is otherwise always m. Use a larger m than {m}, or write the model as a formula.",
            "m",
        )
