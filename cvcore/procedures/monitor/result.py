"""The monitor's result."""

from collections.abc import Iterable
from dataclasses import dataclass

from cvcore.data.timeline import Point
from cvcore.results.result import Result


@dataclass(frozen=True, kw_only=True, eq=False)
class MonitorResult(Result):
    """A `Result` with `alarm`: the first row at which the detector is past the boundary, or None so far."""

    alarm: Point | None

    def _estimates(self) -> dict[str, object]:
        return {"alarm": self.alarm}

    def _points(self) -> Iterable[Point]:
        return (*self.breaks, *([self.alarm] if self.alarm else []))
