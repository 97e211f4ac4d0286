"""Allowing for the number of series."""

from collections.abc import Sequence

import numpy as np

from cvcore.arrays import Floats
from cvcore.errors import Notice
from cvcore.procedures.collection.series import Outcome
from cvcore.results.result import Result

# A series' adjusted p-value, and whether it rejects.
Verdict = tuple[float | None, bool | None]


def holm(p_values: Floats) -> Floats:
    order, adjusted = np.argsort(p_values, kind="stable"), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def benjamini_hochberg(p_values: Floats) -> Floats:
    order, adjusted = np.argsort(-p_values, kind="stable"), np.empty(len(p_values))
    adjusted[order] = np.minimum.accumulate(p_values[order] * len(order) / np.arange(len(order), 0, -1))
    return adjusted


def judge(outcomes: Sequence[Outcome], rule: str, alpha: float, needed_reps: int) -> tuple[list[Verdict], list[Notice]]:
    results = {at: each for at, each in enumerate(outcomes) if isinstance(each, Result)}
    verdicts: dict[int, Verdict] = {}
    if rule in ("holm", "bh"):
        adjust = holm if rule == "holm" else benjamini_hochberg
        adjusted = adjust(np.array([_p_value(result) for result in results.values()])).tolist()
        # So that rounding does not decide where the two are equal.
        verdicts = {at: (p, p <= alpha * (1 + 1e-12)) for at, p in zip(results, adjusted, strict=True)}
        doubts = _unresolved([results[at] for at in results if not verdicts[at][1]], alpha / len(results), needed_reps)
    else:
        # The series that failed count too, so that no series' rows move another's level.
        count = len(outcomes) if rule == "bonferroni" else 1
        for at, result in results.items():
            level = min(result.critical_values, key=lambda each: abs(each.alpha * count - alpha))
            verdicts[at] = (None if result.pvalue is None else min(result.pvalue * count, 1.0), level.reject)
        message = (
            "This test has no p-values to adjust, so each decision and interval holds for its own series alone. "
            f"Among {len(results):,} series, expect {alpha * len(results):.3g} false rejections."
        )
        doubts = [Notice("not-adjusted", message)] if rule == "none" and len(results) > 1 else []
    return [verdicts.get(at, (None, None)) for at in range(len(outcomes))], doubts


def _p_value(result: Result) -> float:
    """A subsampling p-value can be 0, which no adjustment would raise. So the statistic counts as a subsample too."""
    assert result.pvalue is not None
    count: int | None = result.details["subsamples"] if result.method == "subsampling" else None
    return result.pvalue if count is None else (result.pvalue * count + 1) / (count + 1)


def _unresolved(kept: Sequence[Result], level: float, needed_reps: int) -> list[Notice]:
    """Of the series that were not rejected, those whose p-values were as small as they could be."""
    bounds = ("p-value-is-upper-bound", "p-value-below-resolution")
    stuck = [result for result in kept if any(each.code in bounds for each in result.warnings)]
    if not stuck:
        return []
    problem = (
        f"In {len(stuck):,} series the p-value is as small as it can be, and still above the adjusted level of "
        f"{level:.2g}, so no change there could be found."
    )
    if stuck[0].method == "subsampling":
        return [Notice("adjusted-level-unresolved", f"{problem} Test fewer or longer series.")]
    return [Notice("adjusted-level-unresolved", f"{problem} Set reps={needed_reps}.", [{"reps": needed_reps}])]
