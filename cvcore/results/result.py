"""The one shape of every test's result."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

from cvcore.data.timeline import Point
from cvcore.declarations.parameters import plain
from cvcore.errors import Notice
from cvcore.nulls.distribution import Method
from cvcore.results.report import Report

if TYPE_CHECKING:
    import pandas as pd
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
    """The outcome of a test on data. It is frozen, and a notebook shows it as a table.

    Parameters
    ----------
    test : str
        The test's name, such as "sup-f".
    parameters : mapping
        Every setting that was used, defaults filled in.
    method : str
        How the critical values were found: "exact", "simulation", "subsampling" or "published".
    n_obs : int or None
        The rows that were used.
    statistic : float
    pvalue, pvalue_uncertainty : float or None
        The uncertainty is a standard error where simulated, and a numerical error where exact.
    critical_values : tuple of CriticalValue
        Each has `alpha`, `critical_value`, `uncertainty` and `reject`.
    breaks : tuple of Point
        The last row of each old regime: its `row` from 1, the data's own label as `index`, and that as text, `label`.
    interval : Interval or None
        The confidence interval of `post_break`, with `lower` and `upper`.
    details : mapping
        What is particular to the test, such as the `path` of its statistic.
    warnings : tuple of Notice
        Each has a stable `code`, and a `message`.

    References
    ----------
    .. [1] The cvcore manual, docs/library.md.

    Examples
    --------
    >>> result = cvcore.sup_f(pd.Series([1, 2, 1, 2, 1, 7, 8, 7, 8, 7], index=range(2001, 2011)), reps=999)
    >>> print(result.breaks[0].index, result.to_frame()["reject"].all())
    2005 True
    """

    test: str
    parameters: Mapping[str, object]
    method: Method
    n_obs: int | None
    statistic: float
    pvalue: float | None
    pvalue_uncertainty: float | None
    critical_values: tuple[CriticalValue, ...]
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
                **self._estimates(),
                "details": self.details,
                "warnings": list(dict.fromkeys(self.warnings)),
            }
        )
        report = Report.of(body)
        return {**body, "conclusion": report.conclusion() + report.caveat()}

    def to_frame(self) -> "pd.DataFrame":
        """The rows of the format csv as a pandas frame, with the data's own labels."""
        import pandas as pd

        labels = self.own_labels()
        return pd.DataFrame([frame_row(row, labels) for row in Report.of(self.to_dict()).tidy_rows()])

    def own_labels(self) -> dict[int, object]:
        """The data frame's labels of the rows that the result names."""
        return {point.row: point.index for point in self._points() if point.index is not None}

    def summary(self) -> str:
        """The conclusion and the numbers behind it, as text."""
        return Report.of(self.to_dict()).text()

    def plot(self) -> "Figure":
        """A matplotlib figure, made without pyplot."""
        from cvcore.plots import plot_test

        return plot_test(self.to_dict())

    def _estimates(self) -> dict[str, object]:
        """The fields of `to_dict` that not every test has."""
        return {} if self.interval is None else {"interval": self.interval._asdict()}

    def _points(self) -> Iterable[Point]:
        """All that the tidy rows mention."""
        return self.breaks

    def _repr_html_(self) -> str:
        body = self.to_dict()
        report = Report.of(body)
        rows = "".join(f"<tr><th>{escape(name)}</th><td>{escape(text)}</td></tr>" for name, text in report.lines())
        panels = "".join(panel.html() for panel in report.panels())
        return f"<table><caption>{escape(body['conclusion'])}</caption>{rows}</table>{panels}"


@dataclass(frozen=True, kw_only=True, eq=False)
class StoredResult(Result):
    """A result that is known only by its JSON form, which it gives back unchanged."""

    body: dict[str, Any]

    @classmethod
    def of(cls, body: dict[str, Any]) -> "StoredResult":
        return cls(
            **{name: body[name] for name in ("test", "parameters", "method", "n_obs", "statistic", "details")},
            pvalue=body["p_value"],
            pvalue_uncertainty=body["p_value_uncertainty"],
            critical_values=tuple(CriticalValue(**each) for each in body["critical_values"]),
            warnings=tuple(Notice(**each) for each in body["warnings"]),
            body=body,
        )

    def to_dict(self) -> dict[str, Any]:
        return self.body


def frame_row(row: Mapping[str, Any], labels: Mapping[int, object]) -> dict[str, object]:
    cells = {}
    for name, value in row.items():
        if labels and name.endswith("_label"):
            rows = row[name.removesuffix("label") + "row"]
            value = [labels.get(each) for each in rows] if isinstance(rows, list) else labels.get(rows)
        cells[name] = (
            value if not isinstance(value, list) else tuple(value) if len(value) > 1 else next(iter(value), None)
        )
    return cells
