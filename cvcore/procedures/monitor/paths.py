"""The detector and the boundary, as an answer's details give them."""

from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.declarations.limits import MAX_PATH_POINTS
from cvcore.procedures.monitor.declaration import DEFAULT_HORIZON
from cvcore.procedures.monitor.watch import Watch
from cvcore.results.path import Path


@dataclass(frozen=True, eq=False, kw_only=True)
class DetectorPath(Path):
    boundary: Floats
    # Into `values`. Thinning keeps it.
    alarm: int | None

    def _kept(self) -> Integers:
        return super()._kept() if self.alarm is None else np.union1d(super()._kept(), self.alarm)

    def to_dict(self) -> dict[str, object]:
        return super().to_dict() | {"boundary": self.boundary[self._kept()]}


@dataclass(frozen=True)
class WholeBoundary:
    """By the count of rows after the history, those to come included. An endless one stops well ahead."""

    watch: Watch
    constant: float
    rows_watched: int
    most_points: int | None = None

    def to_dict(self) -> dict[str, object]:
        ahead = self.rows_watched + (DEFAULT_HORIZON - 1) * self.watch.history
        last = min(self.watch.steps or ahead, max(ahead, MAX_PATH_POINTS.value))
        steps = (
            np.linspace(1, last, min(last, self.most_points or last, MAX_PATH_POINTS.value)).round().astype(np.int64)
        )
        return {"step": steps, "value": self.watch.boundary_at(steps, self.constant)}
