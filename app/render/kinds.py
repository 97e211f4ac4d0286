"""How each kind of answer is shown. A new kind is one entry of `KINDS`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from app.answers import Body, Kind
from app.render import layout, markup, tidy
from cvcore.results.collection_report import CollectionReport
from cvcore.results.report import Report


@dataclass(frozen=True)
class Presentation:
    """Each field makes one view of an answer's JSON."""

    # For csv, and a workbook's second sheet.
    rows: Callable[[Body], list[tidy.Row]]
    # For md, tex, html and xlsx.
    layout: Callable[[Body], layout.Layout]
    # Its function in `cvcore.plots`, by name, so that matplotlib loads only for a plot.
    figure: str = ""
    # For txt. Without it, the value that each row answers with.
    numbers: Callable[[Body], list[object]] | None = None
    # For a terminal. Without it, the layout as text.
    summary: Callable[[Body], str] | None = None

    def as_txt(self, body: Body) -> str:
        numbers = self.numbers(body) if self.numbers else map(tidy.answer_of, self.rows(body))
        return "".join(f"{number}\n" for number in numbers)

    def as_summary(self, body: Body) -> str:
        return self.summary(body) + "\n" if self.summary else markup.as_text(self.layout(body))


KINDS: dict[Kind, Presentation] = {
    "critical-values": Presentation(tidy.lookup_rows, partial(layout.lookup, "Critical values"), "plot_table"),
    "p-values": Presentation(tidy.lookup_rows, partial(layout.lookup, "P-values")),
    "table": Presentation(tidy.table_rows, layout.table, "plot_table"),
    "boundary-crossing": Presentation(tidy.crossing_rows, layout.crossing),
    "test": Presentation(
        lambda body: Report.of(body).tidy_rows(),
        layout.test,
        "plot_test",
        lambda body: Report.of(body).numbers(),
        lambda body: Report.of(body).text(),
    ),
    "collection": Presentation(
        lambda body: CollectionReport(body).tidy_rows(),
        layout.collection,
        "plot_collection",
        lambda body: CollectionReport(body).numbers(),
        lambda body: CollectionReport(body).text(),
    ),
    "study": Presentation(lambda body: body["values"], layout.study, "plot_power"),
}
