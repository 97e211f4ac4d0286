"""Warnings about the candidate dates: those that were left out, and a break at the edge of the rest."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from cvcore.data.timeline import Timeline
from cvcore.errors import Notice
from cvcore.estimation.estimator import span
from cvcore.procedures.f_tests.identified import is_candidate
from cvcore.segmentation.partitions import Candidates

_RUNS_LISTED = 4

# The mean squared step over the variance, which is 2 for values in no order.
_SMOOTH = 0.1

DATES_BY_WALD = Notice(
    "dates-maximise-statistic",
    "These dates maximise a robust statistic, which is noisy in short regimes, so they can miss even the largest "
    "break. To count and date breaks, use the test breaks: cvcore breaks, or find_breaks in the library.",
)


def skipped_warning(timeline: Timeline, asked: Candidates, left: Candidates) -> Notice:
    runs = np.flatnonzero(np.diff(is_candidate(asked) & ~is_candidate(left))).reshape(-1, 2).tolist()
    listed = ", ".join(span(timeline, first, last - 1) for first, last in runs[:_RUNS_LISTED])
    where = f": those with a break after {listed}{' and more' * (len(runs) > _RUNS_LISTED)}" if runs else ""
    if asked.breaks > 1 and runs:
        where = where.replace(": those", ", among them those")
    return Notice(
        "candidates-skipped",
        f"{asked.count - left.count:,} of the {asked.count:,} candidates were left out{where}. There a regressor does "
        "not vary within a regime, or already allows for the break, so the test cannot see a break at those dates.",
    )


def edge_warnings(timeline: Timeline, asked: Candidates, left: Candidates, dates: tuple[int, ...]) -> Iterator[Notice]:
    """`dates` have the largest statistic."""
    if left.count == 1:
        return
    for end, date, edge, asked_edge in (
        ("first", dates[0], left.first, asked.first),
        ("last", dates[-1], left.last, asked.last),
    ):
        if date == edge:
            window = " with start" * (end == "first")
            ways = "Use a smaller trim, or test" if edge == asked_edge else "No smaller trim can reach there, so test"
            yield Notice(
                "break-at-edge",
                f"The statistic is largest at the {end} candidate, {timeline.point(date - 1)}, so a break may lie "
                f"{'earlier' if end == 'first' else 'later'}. {ways} the {end} rows by end-of-sample{window}.",
            )
            return


def weights_warnings(weights: ArrayLike) -> Iterator[Notice]:
    """A prior on dates has zeros, sums to 1 or changes slowly with time. Other weights may be meant for the rows."""
    values = np.asarray(weights, float).ravel()
    values = values / values.max()
    is_smooth = np.mean(np.diff(values) ** 2) <= _SMOOTH * values.var()
    if values.min() > 0 and not is_smooth and abs(np.sum(np.asarray(weights, float)) - 1) > 1e-3:
        yield Notice(
            "weights-are-a-prior",
            "weights is a prior on the date of the break, and the regression was not weighted. For weighted least "
            "squares, give the column as row_weights.",
        )
