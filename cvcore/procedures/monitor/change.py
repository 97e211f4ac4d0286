"""After an alarm: when the change began, and which coefficients moved."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from cvcore.procedures.monitor.watched import Watched

_MOST_ROUNDS = 10
_LEVEL, _COST_OF_ENDING = 0.05, 3


@dataclass(frozen=True)
class Change:
    watched: Watched
    history: int
    # The new regime, which holds the alarm. It ends early where the old coefficients fit the later rows better.
    rows: slice

    @classmethod
    def around(cls, watched: Watched, history: int, alarm: int) -> "Change":
        """Fit the stretch and choose its ends in turn, from two starts. `alarm` is an index into the timeline."""
        starts = (slice(history, alarm + 1), slice((history + alarm) // 2, len(watched.timeline)))
        return cls(watched, history, max((_settled(watched, history, alarm, each) for each in starts), key=_gain)[1])

    def to_dict(self) -> dict[str, Any]:
        watched, rows = self.watched, self.rows
        before, after = watched.estimates(slice(0, self.history)), watched.estimates(rows)
        ends = {"first": watched.timeline.point(rows.start), "last": watched.timeline.point(rows.stop - 1)}
        if not before or not after:
            return {**ends, "n_obs": rows.stop - rows.start, "coefficients": []}
        errors = np.where(np.isnan(after.values), np.nan, np.sqrt(before.variances + after.variances))
        # Bonferroni's rule over the coefficients.
        moved = np.abs(after.values - before.values) > -ndtri(_LEVEL / 2 / len(errors)) * errors
        columns = (watched.names, *(each.tolist() for each in (before.values, after.values, errors, moved)))
        keys = ("name", "before", "after", "std_error", "moved")
        coefficients = [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]
        return {**ends, "n_obs": rows.stop - rows.start, "coefficients": coefficients}


def _settled(watched: Watched, history: int, alarm: int, rows: slice) -> tuple[float, slice]:
    for _ in range(_MOST_ROUNDS):
        gains, last = watched.gains(rows), rows
        back, on = np.cumsum(gains[history : alarm + 1][::-1]), np.cumsum(gains[alarm:])
        # The last few rows often fit the old regime better by chance, so ending early has a price.
        on[-1] += _COST_OF_ENDING * np.log(len(gains))
        rows = slice(alarm - int(back.argmax()), alarm + int(on.argmax()) + 1)
        if rows == last:
            break
    return float(back.max() + on.max() - gains[alarm]), rows


def _gain(found: tuple[float, slice]) -> float:
    return found[0]
