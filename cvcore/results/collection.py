"""One test's results on many series."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any

from cvcore.data.timeline import Point
from cvcore.declarations.parameters import plain
from cvcore.errors import InputError, Notice
from cvcore.results.collection_report import CollectionReport, series_column
from cvcore.results.result import Result, frame_row

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


def error_body(error: InputError) -> dict[str, str]:
    return {"detail": str(error), **({"parameter": error.parameter} if error.parameter else {})}


@dataclass(frozen=True, eq=False)
class Item:
    """One series, with its `result` or else its `error`."""

    series: Mapping[str, object]
    # The same values as text.
    labels: Mapping[str, str] = field(repr=False)
    # The first and last row that were tested.
    first: Point | None
    last: Point | None
    result: Result | None
    error: InputError | None
    adjusted_pvalue: float | None
    # At the level that is nearest to 5%, allowing for the number of series.
    reject: bool | None

    @property
    def name(self) -> str:
        return ", ".join(self.labels.values())

    def to_dict(self) -> dict[str, Any]:
        found: dict[str, Any] = {"error": error_body(self.error)} if self.error else {}
        if self.result:
            found = {"first": plain(self.first), "last": plain(self.last), "result": self.result.to_dict()}
        return {"series": dict(self.labels), **found, "adjusted_p_value": self.adjusted_pvalue, "reject": self.reject}

    def own_labels(self) -> dict[int, object]:
        ends = {each.row: each.index for each in (self.first, self.last) if each and each.index is not None}
        return ends | (self.result.own_labels() if self.result else {})


@dataclass(frozen=True, eq=False)
class Collection:
    """What a test gives with `by` or `each`. It can be indexed and iterated as its `items` can.

    Parameters
    ----------
    test : str
        The test's name, such as "sup-f".
    parameters : mapping
        The model, the options that were given, and `adjust`. Each result has its own in full.
    items : tuple of Item
        In the data's order. Each has its `series`, such as {"country": "FR"} or {"each": "gdp"}; a `result`, or else
        an `error`; `adjusted_pvalue`; and `reject`, at the level nearest to 5% and allowing for the number of series.
    warnings : tuple of Notice
        Those of the whole, and each kind that any series has.

    References
    ----------
    .. [1] Holm, S. (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal of
        Statistics 6, 65-70.
    .. [2] Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate. Journal of the Royal
        Statistical Society B 57, 289-300.

    Examples
    --------
    >>> noise = np.sin(np.arange(100) ** 2)
    >>> frame = pd.DataFrame({"calm": noise, "shifted": noise + 2 * (np.arange(100) >= 60)}, index=range(1901, 2001))
    >>> table = cvcore.sup_f("each ~ 1", data=frame, each="*").to_frame()
    >>> table.loc[table["reject"], "each"].tolist()
    ['shifted']
    """

    test: str
    parameters: Mapping[str, object]
    items: tuple[Item, ...] = field(repr=False)
    warnings: tuple[Notice, ...] = ()

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Iterator[Item]:
        return iter(self.items)

    def __getitem__(self, place: int) -> Item:
        return self.items[place]

    def to_dict(self) -> dict[str, Any]:
        """The collection as the HTTP API gives it."""
        methods = {item.result.method for item in self.items if item.result}
        body = {
            "test": self.test,
            "parameters": plain(self.parameters),
            "method": methods.pop() if len(methods) == 1 else "mixed",
            "items": [item.to_dict() for item in self.items],
            "warnings": plain(self.warnings),
        }
        return {**body, "conclusion": CollectionReport(body).conclusion()}

    def to_frame(self) -> "pd.DataFrame":
        """One row a series, as in the format csv, with the data's own labels."""
        import pandas as pd

        rows = CollectionReport(self.to_dict()).tidy_rows()
        return pd.DataFrame(
            frame_row(row, item.own_labels()) | {series_column(name, row): own for name, own in item.series.items()}
            for item, row in zip(self.items, rows, strict=True)
        )

    def summary(self) -> str:
        """The conclusion and a line for each series, as text."""
        return CollectionReport(self.to_dict()).text()

    def plot(self) -> "Figure":
        """All break dates on one time axis: a matplotlib figure, made without pyplot."""
        from cvcore.plots import plot_collection

        return plot_collection(self.to_dict())

    def _repr_html_(self) -> str:
        body = self.to_dict()
        return f"<p>{escape(body['conclusion'])}</p>{CollectionReport(body).table().html()}"
