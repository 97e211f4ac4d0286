"""The rows that a model can use, and its values in them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.data.formulas.scope import Scope, reach
from cvcore.data.formulas.syntax import Call, Node, arguments_of, label, names_in, walk
from cvcore.data.formulas.values import numbers
from cvcore.data.placeholders import DASHES, dash_warnings, placeholder_warnings
from cvcore.data.table import Table
from cvcore.data.timeline import Timeline
from cvcore.data.wide import wide_warnings
from cvcore.declarations.model import MAX_FORMULA_WORK
from cvcore.errors import InputError, Notice, quoted

_RUNS_LISTED = 10


@dataclass(frozen=True, eq=False)
class Observations:
    """The rows that a model uses, as positions in the table from 0."""

    scope: Scope
    rows: Integers
    timeline: Timeline
    warnings: tuple[Notice, ...]

    def numbers(self, node: Node) -> Floats:
        return self.finite(numbers(node, self.scope)[self.rows], node)

    def finite(self, values: Floats, source: object) -> Floats:
        """A value such as log(0) is refused, and never dropped as if it were missing."""
        if np.isfinite(values).all():
            return values
        index = int(np.argmin(np.isfinite(values)))
        state = "undefined" if np.isnan(values[index]) else "infinite"
        name = label(source) if isinstance(source, Node) else source
        way_out = "Change the expression, or" if isinstance(source, Call) else "Correct the value, or"
        raise InputError(
            f"{quoted(name)} is {state} at {self.timeline.point(index)}. {way_out} leave that row out of the data."
        )


def select_rows(scope: Scope, variables: Sequence[Node], missing: str) -> Observations:
    """The rows that have every variable. Lags are taken before any is dropped, so that none reaches across a gap."""
    table = scope.table
    work = table.n_rows * sum(1 for variable in variables for _ in walk(variable))
    MAX_FORMULA_WORK.check(work, "operations on cells", "Use a simpler model, or fewer rows.", scope.field)
    gaps = np.zeros(table.n_rows, bool)
    for variable in variables:
        gaps |= scope.gaps(variable)
    sample = np.arange(table.n_rows) if table.sample is None else np.array(table.sample)
    rows = sample[~gaps[sample]]
    if not len(rows):
        raise _nothing_left(scope, variables, sample)
    inside = np.flatnonzero(gaps[rows[0] : rows[-1]]) + rows[0]
    if len(inside) and missing == "trim":
        variable = next(each for each in variables if scope.gaps(each)[inside[0]])
        name, row = scope.cause_of_gap(variable, int(inside[0]))
        point = table.timeline(np.array([row])).point(0)
        known_as = f" ({point.label[:60]})" if point.label else ""
        is_dash = dash_warnings(table.by_name[name], table.rows) and table.by_name[name].labels()[row] in DASHES
        raise InputError(
            f"{quoted(name)} is missing in row {point.row}{known_as}, inside the sample. "
            + "If its dash means zero, read the file with zero_values=-. Otherwise fill" * bool(is_dash)
            + "Fill" * (not is_dash)
            + " it in, or set missing=drop to leave out every incomplete row.",
            "missing",
        )
    warnings = (*_ambiguities(table, variables, sample), *_dropped(sample[gaps[sample]], variables, table))
    return Observations(scope, rows, table.timeline(rows), warnings)


def _ambiguities(table: Table, variables: Sequence[Node], sample: Integers) -> Iterator[Notice]:
    """Looks at the cells that the sample reads, those that its lags reach included."""
    ends = _reaches(variables)
    cells = np.arange(max(sample[0] - max(ends), 0), min(sample[-1] + 1 - min(ends), table.n_rows))
    names = [name for each in variables if not arguments_of(each, "factor") for name in names_in(each)]
    yield from wide_warnings(table, names)
    for name in dict.fromkeys(names):
        if name in table.by_name and not (column := table.by_name[name]).is_text:
            yield from placeholder_warnings(column if table.sample is None else column.take(cells), table.rows[cells])


def _reaches(variables: Sequence[Node]) -> list[int]:
    return [0, *(end for variable in variables for span in reach(variable).values() for end in span)]


def dropped_rows(rows: Integers, code: str = "rows-dropped", cause: str = "with missing values") -> list[Notice]:
    return (
        [Notice(code, f"Dropped {len(rows):,} row{'s' * (len(rows) > 1)} {cause}: {_runs(np.sort(rows) + 1)}.")]
        if len(rows)
        else []
    )


def _dropped(dropped: Integers, variables: Sequence[Node], table: Table) -> list[Notice]:
    ends, rows = _reaches(variables), table.rows[dropped]
    shifted_out = (dropped < max(ends)) | (dropped >= table.n_rows + min(ends))
    cause = "that lags, leads or differences leave without a value"
    return dropped_rows(rows[shifted_out], "rows-lost-to-lags", cause) + dropped_rows(rows[~shifted_out])


def _runs(rows: Integers) -> str:
    """Such as "rows 1 to 3, 37"."""
    breaks = np.flatnonzero(np.diff(rows) > 1)
    runs = zip(rows[np.r_[0, breaks + 1]][:_RUNS_LISTED], rows[np.r_[breaks, -1]], strict=False)
    listed = ", ".join(f"{first}" if first == last else f"{first} to {last}" for first, last in runs)
    return f"row{'s' * (len(rows) > 1)} {listed}{' and more' * (len(breaks) >= _RUNS_LISTED)}"


def _nothing_left(scope: Scope, variables: Sequence[Node], sample: Integers) -> InputError:
    emptiest = max(variables, key=lambda each: int(scope.gaps(each)[sample].sum()))
    return InputError(
        f"No row has every value that the model needs: {quoted(label(emptiest))} is missing in "
        f"{scope.gaps(emptiest)[sample].sum():,} of {len(sample):,} rows. Leave it out, or send more rows."
    )
