"""From the options of an F test to its candidate breaks and their weights."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.data.arrays import as_matrix, require_finite
from cvcore.data.models import Regression
from cvcore.data.timeline import Timeline
from cvcore.declarations.laws import DEFAULT_TRIM, TRIM, WEIGHTS
from cvcore.errors import InputError, quoted
from cvcore.segmentation.design import RegimeDesign
from cvcore.segmentation.partitions import Candidates

_DEFAULT_TRIM = Fraction(TRIM.read(DEFAULT_TRIM))


def read_candidates(given: Mapping[str, Any], timeline: Timeline, design: RegimeDesign, breaks: int) -> Candidates:
    rows = design.rows
    before, after = _trimmed_shares(given)
    first = timeline.find(given["first"], "first") + 1 if "first" in given else math.floor(before * rows)
    last = timeline.find(given["last"], "last") + 1 if "last" in given else rows - math.floor(after * rows)
    for end, length, share in (("first", first, before), ("last", rows - last, after)):
        if length < design.k:
            raise _position_too_near(end, design, timeline) if end in given else _too_short(design, share, given)
    if first > last:
        raise InputError(
            f"The first candidate break, {timeline.point(first - 1)}, comes after the last, "
            f"{timeline.point(last - 1)}. Move first or last.",
            "first" if "first" in given else "last",
        )
    if breaks > 1:
        _require_room(Candidates(rows, first, last, breaks))
    if rows <= (needed := design.coefficients(breaks)):
        raise InputError(
            f"With its breaks the model has {needed} coefficients, which need at least {needed + 1} rows at any trim, "
            f"and there are {rows}. Name fewer terms in changing."
        )
    return Candidates(rows, first, last, breaks)


def _trimmed_shares(given: Mapping[str, Any]) -> tuple[Fraction, Fraction]:
    for one, others in (
        ("trim", ("trim_from", "trim_to", "first", "last")),
        ("trim_from", ("first",)),
        ("trim_to", ("last",)),
    ):
        for other in others:
            if one in given and other in given:
                raise InputError(f"{one} and {other} both set the range of breaks. Give one of them.", other)
    trim = given.get("trim", _DEFAULT_TRIM)
    start, stop = given.get("trim_from", trim), given.get("trim_to", 1 - trim)
    if start > stop and "first" not in given and "last" not in given:
        raise InputError(
            f"trim_from={float(start):g} is above trim_to={float(stop):g}. Swap or move them.", "trim_from"
        )
    return start, 1 - stop


def _too_short(design: RegimeDesign, share: Fraction, given: Mapping[str, Any]) -> InputError:
    rows, k = design.rows, design.k
    enough = -(-1000 * k // rows) / 1000
    ways = f"Use a trim of at least {enough:g}, or name" if 2 * k <= rows and enough <= 0.5 else "Name"
    return InputError(
        f"A trim of {float(share):g} leaves {math.floor(share * rows)} of {rows} rows to the shortest regime, which "
        f"needs {k}, one for each changing coefficient: that takes at least {math.ceil(k / share)} rows. "
        + (f"{ways} fewer terms in changing." if k > 1 else f"Use a trim of at least {enough:g}."),
        next((name for name in ("trim_from", "trim_to") if name in given), "trim"),
    )


def _position_too_near(end: str, design: RegimeDesign, timeline: Timeline) -> InputError:
    side, bound = ("later", design.k - 1) if end == "first" else ("earlier", -design.k - 1)
    return InputError(
        f"{end} leaves a regime fewer rows than its {design.k} changing coefficients need. "
        f"Choose {timeline.point(bound)} or {side}.",
        end,
    )


def _require_room(candidates: Candidates) -> None:
    rows, shortest, regimes = candidates.rows, candidates.first, candidates.breaks + 1
    if shortest != rows - candidates.last:
        raise InputError("With several breaks, trimming is symmetric. Give trim in place of the two ends.", "trim")
    if candidates.slack < 0:
        raise InputError(
            f"{candidates.breaks} breaks make {regimes} regimes, and at {shortest} rows each they do not fit into "
            f"{rows}. Use a trim of at most {1000 // regimes / 1000:g}, or fewer breaks.",
            "breaks",
        )


def require_full_rank(regression: Regression, design: RegimeDesign, candidates: Candidates) -> None:
    """Refuse a changing regressor whose coefficient some regime cannot tell."""
    inner = ((start, start + candidates.first) for start in candidates.inner_regimes())
    for start, stop in ((0, candidates.first), (candidates.last, design.rows), *inner):
        if (j := design.redundant(start, stop)) is not None:
            values = design.changing[start:stop, j]
            fault = "has no variation" if values.min() == values.max() else "is collinear with other changing terms"
            raise InputError(
                f"{quoted(regression.names[design.columns[j]])} {fault} in the regime from "
                f"{regression.timeline.point(start)} to {regression.timeline.point(stop - 1)}, so its coefficient "
                "cannot change there. Drop it, use a larger trim, or leave it out of changing (for a step dummy, "
                "leave out the intercept too).",
                "changing",
            )


def read_weights(given: Any, timeline: Timeline, candidates: Candidates) -> Floats | None:
    """A weight for each date, which sum to 1. None stands for uniform weights."""
    name = WEIGHTS.read(given) if isinstance(given, str) else None
    if name == "uniform":
        return None
    if candidates.breaks > 1:
        raise InputError("With several breaks, weights are uniform. Leave weights out.", "weights")
    dates = candidates.dates
    weights = dates * (candidates.rows - dates) * 1.0 if name else _given_weights(given, timeline, dates)
    weights = weights / weights.max()
    return np.asarray(weights / weights.sum())


def _given_weights(given: Any, timeline: Timeline, dates: Integers) -> Floats:
    column = as_matrix(given, "weights")
    if column.shape != (len(timeline), 1):
        raise InputError(f"weights must hold one number for each of the {len(timeline)} rows.", "weights")
    unused = np.ones(len(column), bool)
    unused[dates - 1] = False
    require_finite(np.where(unused[:, None], 0.0, column), ("weights",), timeline)
    weights = column[dates - 1, 0]
    if weights.min() < 0:
        where = timeline.point(dates[weights.argmin()] - 1)
        raise InputError(f"weights is negative at {where}. Use weights of 0 or more.", "weights")
    if not weights.any():
        raise InputError(
            f"weights is 0 at every candidate break, from {timeline.point(dates[0] - 1)} to "
            f"{timeline.point(dates[-1] - 1)}. Give one of them some weight, or use a smaller trim.",
            "weights",
        )
    return np.asarray(weights)
