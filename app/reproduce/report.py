"""Which tables there are, and the report of a reproduction in each format."""

import json
import statistics
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from app.answers import Answer, Kind
from app.render.layout import Layout
from app.render.markup import as_markdown, as_text
from app.render.tidy import as_csv
from app.reproduce import andrews, andrews_lee_ploberger, chu_hornik_kuan, elliott_mueller, mackinnon
from app.reproduce.tables import FAR, Fields, Laboratory, Table
from cvcore.errors import InputError, quoted, suggestion

TABLES: tuple[Table, ...] = tuple(
    table
    for paper in (chu_hornik_kuan, andrews_lee_ploberger, andrews, elliott_mueller, mackinnon)
    for table in paper.TABLES
)
_QUICK_ROWS, _QUICK_REPS = 2, 500
_DISTANCE = "The distance is in standard errors, and counts both simulations and the rounding of the printed figure."


def choose(paper: str | None, numbers: Sequence[str]) -> list[Table]:
    if paper is None:
        if numbers:
            raise InputError("--table needs a paper, as in: cvcore reproduce andrews --table I.")
        return list(TABLES)
    own = {table.number: table for table in TABLES if table.paper == paper.lower()}
    if not own:
        papers = dict.fromkeys(table.paper for table in TABLES)
        raise InputError(f"There is no paper {quoted(paper)}. {suggestion(paper, papers)}")
    for number in (number for number in numbers if number.upper() not in own):
        raise InputError(f"{paper} has no table {quoted(number)} to reproduce. Choose from {', '.join(own)}.")
    return [own[number] for number in dict.fromkeys(map(str.upper, numbers or own))]


def reproduce(table: Table, answer: Callable[[Kind, str, Fields], Answer], reps: int | None, is_quick: bool) -> Fields:
    reps = reps or (_QUICK_REPS if is_quick else table.default_reps)
    cells = list(table.compare(Laboratory(answer, reps), _QUICK_ROWS if is_quick else None))
    compared = [cell for cell in cells if not cell["garbled"]]
    distances = [abs(cell["distance"]) for cell in compared]
    return {
        "paper": table.paper,
        "table": table.number,
        "title": table.title,
        "reps": table.printed_reps and reps,
        "printed_reps": table.printed_reps,
        "compared": len(compared),
        "garbled": len(cells) - len(compared),
        "far": sum(distance > FAR for distance in distances),
        "median_distance": statistics.median(distances),
        "largest_distance": max(distances),
        "note": table.note,
        "values": cells,
    }


def written(reports: Sequence[Fields], format_name: str | None) -> str:
    """Without a format, for a person at a terminal."""
    if format_name == "json":
        return json.dumps({"tables": reports}, indent=2) + "\n"
    if format_name == "csv":
        return as_csv([cell for report in reports for cell in report["values"]])
    layouts = [*map(_cells, reports), *([_overview(reports)] if len(reports) > 1 else [])]
    return "\n".join(map(as_markdown if format_name == "md" else as_text, layouts))


def _cells(report: Fields) -> Layout:
    decimals = 4 if report["reps"] else 6

    def line(cell: Fields) -> list[str]:
        ours, distance = f"{cell['computed']:.{decimals}f}", f"{cell['distance']:+.1f}"
        mark = "far" if abs(cell["distance"]) > FAR else ""
        return [cell["row"], cell["column"], f"{cell['printed']:g}", ours, f"{cell['uncertainty']:.2g}", distance, mark]

    notes = [f"{report['far']} of {report['compared']} cells are more than {FAR} standard errors off. {_DISTANCE}"]
    if report["reps"]:
        notes.append(f"From {report['reps']:,} replications, against the paper's {report['printed_reps']:,}.")
    if report["garbled"]:
        notes.append(f"{report['garbled']} cells are garbled or missing in our copy of the paper, and are left out.")
    return Layout(
        f"{report['paper']}, Table {report['table']}: {report['title']}",
        ("row", "column", "printed", "computed", "uncertainty", "distance", ""),
        [line(cell) for cell in report["values"] if not cell["garbled"]],
        [*notes, *filter(None, [report["note"]])],
    )


def _overview(reports: Iterable[Fields]) -> Layout:
    def shown(value: Any) -> str:
        return f"{value:.1f}" if isinstance(value, float) else str(value)

    names = ("paper", "table", "compared", "garbled", "far", "median_distance", "largest_distance")
    rows = [[shown(report[name]) for name in names] for report in reports]
    return Layout("All tables", [name.replace("_", " ") for name in names], rows, [_DISTANCE])
