"""The one shape of every test's result."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

from cvcore.data.timeline import Point
from cvcore.declarations.parameters import plain
from cvcore.errors import Notice
from cvcore.estimate import Estimate
from cvcore.procedures.summary import conclusion, summary_rows, summary_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class CriticalValue:
    alpha: float
    critical_value: float
    uncertainty: float | None
    reject: bool


class Interval(NamedTuple):
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    test: str
    # Every setting that was used, defaults filled in.
    parameters: Mapping[str, object]
    # "exact", "simulation" or "subsampling".
    method: str
    n_obs: int | None
    statistic: float
    pvalue: float | None
    pvalue_uncertainty: float | None
    critical_values: tuple[CriticalValue, ...]
    # Each is the last row of an old regime.
    breaks: tuple[Point, ...] = ()
    interval: Interval | None = None
    details: Mapping[str, Any] = field(default_factory=dict, repr=False)
    warnings: tuple[Notice, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The result as the HTTP API gives it."""
        body: dict[str, Any] = plain(
            {
                "test": self.test,
                "parameters": self.parameters,
                "method": self.method,
                "n_obs": self.n_obs,
                "statistic": self.statistic,
                "p_value": self.pvalue,
                "p_value_uncertainty": self.pvalue_uncertainty,
                "critical_values": [vars(each) for each in self.critical_values],
                "breaks": self.breaks,
                **({} if self.interval is None else {"interval": self.interval._asdict()}),
                "details": self.details,
                "warnings": list(dict.fromkeys(self.warnings)),
            }
        )
        return {**body, "conclusion": conclusion(body)}

    def summary(self) -> str:
        return summary_text(self.to_dict())

    def plot(self) -> "Figure":
        from cvcore.plots import plot_test

        return plot_test(self.to_dict())

    def _repr_html_(self) -> str:
        body = self.to_dict()
        rows = "".join(f"<tr><th>{escape(name)}</th><td>{escape(text)}</td></tr>" for name, text in summary_rows(body))
        return f"<table><caption>{escape(body['conclusion'])}</caption>{rows}</table>"


def decisions(
    statistic: float, alphas: Sequence[Fraction], critical_values: Iterable[Estimate]
) -> tuple[CriticalValue, ...]:
    return tuple(
        CriticalValue(float(alpha), estimate.value, estimate.uncertainty, bool(statistic > estimate.value))
        for alpha, estimate in zip(alphas, critical_values, strict=True)
    )
