"""A printed table, and how far its cells are from ours."""

import csv
import json
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from importlib.resources import files
from itertools import islice
from typing import Any, NamedTuple

from app.answers import Answer, Kind

# A cell more than this many standard errors off needs an explanation.
FAR = 4
_GARBLED = "?"

Fields = dict[str, Any]
# The values of a row's leading columns, which say what design it is for.
Row = Mapping[str, str]


class Figure(NamedTuple):
    value: float
    uncertainty: float
    # Whether the paper too simulated its critical value, from as many replications as its rates.
    is_size_corrected: bool = False


class Laboratory:
    """Asks each question once, of the local store or of a server."""

    def __init__(self, answer: Callable[[Kind, str, Fields], Answer], reps: int) -> None:
        self._answer, self.reps = answer, reps
        self._answers: dict[str, Fields] = {}

    def ask(self, kind: Kind, subject: str, fields: Fields) -> Fields:
        key = json.dumps([kind, subject, fields])
        if key not in self._answers:
            self._answers[key] = self._answer(kind, subject, fields).body
        return self._answers[key]

    def rate(self, study: Fields, **cell: object) -> Figure:
        """The one value of a study that has the given test, magnitude or alpha."""
        body = self.ask("study", "study", {**study, "reps": self.reps})
        (found,) = (each for each in body["values"] if all(each[name] == value for name, value in cell.items()))
        return Figure(found["rejection_rate"], found["uncertainty"], study.get("power") == "size-corrected")


def labelled(tests: Mapping[str, Fields]) -> list[Fields]:
    return [{**options, "label": label} for label, options in tests.items()]


@dataclass(frozen=True)
class Table:
    paper: str
    number: str
    title: str
    # From a row and a column's heading to our figure.
    compute: Callable[[Laboratory, Row, str], Figure]
    _: KW_ONLY
    leading_columns: int
    # None for a table that is not simulated.
    printed_reps: int | None
    default_reps: int = 5_000
    in_percent: bool = False
    note: str = ""

    def printed(self) -> Iterator[tuple[Row, dict[str, str]]]:
        text = files(__package__).joinpath("printed", f"{self.paper}-{self.number}.csv").read_text(encoding="utf-8")
        for line in csv.DictReader(each for each in text.splitlines() if not each.startswith("#")):
            cells = list(line.items())
            yield dict(cells[: self.leading_columns]), dict(cells[self.leading_columns :])

    def compare(self, laboratory: Laboratory, most_rows: int | None = None) -> Iterator[Fields]:
        """Each cell beside ours. A garbled cell comes without figures."""
        for row, cells in islice(self.printed(), most_rows):
            name = ", ".join(f"{heading}={value}" for heading, value in row.items() if value)
            for column, text in cells.items():
                place = {"paper": self.paper, "table": self.number, "row": name, "column": column}
                if text == _GARBLED:
                    yield place | dict.fromkeys(("printed", "computed", "uncertainty", "distance")) | {"garbled": True}
                elif text:
                    figure = self.compute(laboratory, row, column)
                    yield place | self._beside(Decimal(text), figure, laboratory.reps) | {"garbled": False}

    def _beside(self, printed: Decimal, figure: Figure, reps: int) -> Fields:
        printed = printed.scaleb(-2 * self.in_percent)
        rounding = 10.0 ** int(printed.as_tuple().exponent)
        variance = rounding**2 / 12 + self._simulation_variance(float(printed), figure, reps)
        return {
            "printed": float(printed),
            "computed": figure.value,
            "uncertainty": figure.uncertainty,
            "distance": (figure.value - float(printed)) / math.sqrt(variance),
        }

    def _simulation_variance(self, printed: float, figure: Figure, reps: int) -> float:
        """Of the difference: binomial at the pooled rate, and whatever simulated critical values add."""
        if self.printed_reps is None:
            return figure.uncertainty**2
        pooled = (printed * self.printed_reps + figure.value * reps) / (self.printed_reps + reps)
        from_critical_value = max(figure.uncertainty**2 - figure.value * (1 - figure.value) / reps, 0)
        on_both_sides = 1 + figure.is_size_corrected * reps / self.printed_reps
        return pooled * (1 - pooled) * (1 / reps + 1 / self.printed_reps) + from_critical_value * on_both_sides


def counted(rejections: float, reps: int) -> Figure:
    rate = rejections / reps
    return Figure(rate, math.sqrt(rate * (1 - rate) / reps))
