"""What `find_breaks` gives back."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass

from cvcore.data.timeline import Point
from cvcore.results.result import Result


@dataclass(frozen=True, kw_only=True)
class Break(Point):
    """The last row of the old regime, with the ends of its confidence interval."""

    lower: Point
    upper: Point

    def to_dict(self) -> dict[str, object]:
        return {**super().to_dict(), "lower": self.lower.to_dict(), "upper": self.upper.to_dict()}


@dataclass(frozen=True)
class Coefficient:
    """Its numbers are None where the regime's rows do not identify it."""

    name: str
    estimate: float | None
    std_error: float | None
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class Regime:
    """The rows between two breaks. It lists every coefficient, and one that may not change is the same in all."""

    first: Point
    last: Point
    n_obs: int
    coefficients: tuple[Coefficient, ...]

    def to_dict(self) -> dict[str, object]:
        return {**vars(self), "coefficients": [asdict(each) for each in self.coefficients]}


@dataclass(frozen=True, kw_only=True, eq=False)
class BreaksResult(Result):
    """A `Result` whose statistic tests for no break, with each break's interval and the regimes between the breaks."""

    breaks: tuple[Break, ...] = ()
    regimes: tuple[Regime, ...]

    def _estimates(self) -> dict[str, object]:
        return {"regimes": self.regimes}

    def _points(self) -> Iterable[Point]:
        for each in self.breaks:
            yield from (each.lower, each.upper)
        for regime in self.regimes:
            yield from (regime.first, regime.last)
