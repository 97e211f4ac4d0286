"""Cells into columns of numbers or text, and the choice between a decimal point and a decimal comma."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from app.datasets.dataset import Dataset, compact_column
from app.datasets.declarations import require_shape
from app.datasets.files.cells import Cells, Reading, printable
from app.datasets.files.flags import without_flags
from app.datasets.files.layout import is_summary
from app.datasets.files.wide import lengthen
from cvcore.arrays import Floats
from cvcore.data.column import Column
from cvcore.data.formulas.scope import normal_name
from cvcore.data.numerals import (
    ASTERISKS,
    COMMA,
    MISSING_NUMBER,
    MISSING_TEXT,
    POINT,
    Notation,
    has_one_unit,
    stray_cell,
    units,
)
from cvcore.data.placeholders import DASHES
from cvcore.data.texts import Texts
from cvcore.declarations.parameters import exact
from cvcore.errors import InputError, quoted

_TRUTH = {"true": 1.0, "false": 0.0}
_ALWAYS_SPELLED = 100_000
_CELLS_JUDGED = 10_000
_MOST_WARNINGS = 5
_YEAR_AND_PERIOD = re.compile(r"[12][0-9]{3}\.[0-9]{1,2}")
_GROUP_MARK = re.compile(r"[0-9]([.,' ’\xa0\u202f\u2009])[0-9]{3}")


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A column as numbers under each decimal mark that fits it: none for text, and two where it could be either."""

    column: Column
    by_mark: dict[str, Column]
    written: list[str]
    flags: Counter[str] = field(default_factory=Counter)


def make_dataset(raw: Sequence[Cells], reading: Reading) -> Dataset:
    raw = [cells for cells in raw if cells.name.strip() or not _is_blank(cells)]
    rows = len(raw[0].texts or () if raw[0].numbers is None else raw[0].numbers) if raw else 0
    if not rows:
        raise InputError("The data has no rows. Send the names of the columns, then a row for each observation.")
    require_shape(rows, len(raw))
    if reading.options.get("layout") == "wide":
        raw = lengthen(raw, reading)
    if both := set(reading.options.get("na_values", ())) & set(reading.options.get("zero_values", ())):
        raise InputError(
            f"{quoted(min(both))} is in both na_values and zero_values. Take it out of one.", "zero_values"
        )
    names = _distinct_names([cells.name for cells in raw], reading)
    candidates = [_candidate(name, cells, reading) for name, cells in zip(names, raw, strict=True)]
    certain = {mark for each in candidates if _shows_its_mark(each) for mark in each.by_mark}
    chosen = [_decimal_mark(each, certain, reading) for each in candidates]
    columns = [each.by_mark.get(mark, each.column) for each, mark in zip(candidates, chosen, strict=True)]
    if "header_row" in reading.read_as:
        _report_marks(candidates, chosen, certain, reading)
    else:
        _warn_of_a_total(columns, reading)
    for column, problem in [(each, problem) for each in columns if (problem := each.stray_text())][:_MOST_WARNINGS]:
        cell = column.labels()[stray_cell(column.labels()) or 0]
        reading.warn("text-among-numbers", problem, [] if re.search("[0-9]", cell) else [{"na_values": [cell]}])
    _warn_of_flags(candidates, reading)
    return Dataset(columns, reading.read_as, tuple(dict.fromkeys(reading.warnings)), _aliases(raw, names))


def _warn_of_a_total(columns: Sequence[Column], reading: Reading) -> None:
    """A file of records has no margin for notes, so a total that came along from a spreadsheet stays in the data."""
    labels = next((column.labels() for column in columns if column.is_text), None)
    if labels is None or not is_summary(last := labels[len(labels) - 1]):
        return
    if sum(map(is_summary, labels)) == 1:
        reading.warn(
            "total-row-kept",
            f"The last row is labelled {quoted(last)}, and is read as an observation. Delete it if it is not one.",
        )


def _is_blank(cells: Cells) -> bool:
    if cells.texts is not None:
        return len(cells.texts.buffer) == len(cells.texts)
    return cells.numbers is None or bool(np.isnan(cells.numbers).all())


def _distinct_names(given: Sequence[str], reading: Reading) -> list[str]:
    """Every holder of a repeated name is renamed, so that a formula cannot pick one of them by accident."""
    names = [normal_name(printable(name)) or f"column_{at}" for at, name in enumerate(given, 1)]
    while repeated := {name for name, count in Counter(names).items() if count > 1}:
        names = [f"{name}_{at}" if name in repeated else name for at, name in enumerate(names, 1)]
        reading.warn(
            "columns-renamed",
            f"Several columns are named {quoted(min(repeated))}. Each repeated name has its column's number added.",
        )
    return names


def _aliases(raw: Sequence[Cells], names: Sequence[str]) -> dict[str, str]:
    aliases: dict[str, str] = {}
    for others in zip(*(cells.aliases for cells in raw), strict=False):
        aliases = dict(zip(_distinct_names(others, Reading({})), names, strict=True)) | aliases
    taken = set(names)
    return {alias: name for alias, name in aliases.items() if alias not in taken}


def _warn_of_flags(candidates: Sequence[_Candidate], reading: Reading) -> None:
    if flagged := [each for each in candidates if each.flags]:
        flags = sum((each.flags for each in flagged), Counter[str]())
        others = f" and {len(flagged) - 1:,} more of the columns" * (len(flagged) > 1)
        reading.warn(
            "flags-dropped",
            f"Dropped the flags after {flags.total():,} of the numbers in {quoted(flagged[0].column.name)}{others}: "
            f"{', '.join(quoted(flag) for flag, _ in flags.most_common(10))}. The provider's notes say what they mean.",
        )


def _notations(reading: Reading) -> list[Notation]:
    decimal, thousands = reading.options.get("decimal"), reading.options.get("thousands")
    if decimal is not None and decimal == thousands:
        raise InputError(f"decimal and thousands are both {quoted(decimal)}. Give different marks.", "thousands")
    possible = [each for each in (POINT, COMMA) if decimal in (None, each.decimal) and each.decimal != thousands]
    return [Notation(each.decimal, thousands.replace("none", "")) if thousands else each for each in possible]


def _candidate(name: str, cells: Cells, reading: Reading) -> _Candidate:
    if cells.texts is None:
        assert cells.numbers is not None
        return _Candidate(_number_column(name, cells.numbers, None, reading), {}, [])
    further, zeros = reading.options.get("na_values", ()), reading.options.get("zero_values", ())
    untyped = np.arange(len(cells.texts)) if cells.numbers is None else np.flatnonzero(np.isnan(cells.numbers))
    written, missing = cells.texts.take(untyped), MISSING_NUMBER.union(further).difference(zeros)
    if b"*" in written.buffer and not re.search(b"[0-9]", cells.texts.buffer):
        # With no number beside them, stars are categories.
        missing -= ASTERISKS.difference(further)
    # A dash that is known to be missing is not kept, so that nobody is asked about it again.
    spelling = _replaced(cells.texts, [each for each in further if each in DASHES], "")

    def column(parsed: Floats) -> Column:
        values = parsed if cells.numbers is None else cells.numbers.copy()
        values[untyped] = parsed
        return _number_column(name, values, spelling, reading)

    def parse(texts: Texts) -> dict[str, Column]:
        texts, marked = _replaced(texts, zeros, "0"), b"." in texts.buffer or b"," in texts.buffer
        parses = {each.decimal: each.parse(texts, missing) for each in _notations(reading)[: 1 + marked]}
        return {mark: column(parsed) for mark, parsed in parses.items() if parsed is not None}

    flags = Counter[str]()
    if not (by_mark := parse(written)) and (mixed := without_flags(written, len(cells.texts) - len(written)))[1]:
        by_mark = parse(mixed[0])
        written, flags = mixed if by_mark else (written, flags)
    if by_mark and has_one_unit(cells.texts, missing.union(zeros)):
        if "%" in units(written):
            reading.warn("percent-signs-dropped", "Percentages are read as they are written: 5% is 5, not 0.05.")
        sample = [cell for cell in written.head(_CELLS_JUDGED) if cell not in missing and cell not in zeros]
        first, *others = by_mark.values()
        marked = b"." in written.buffer or b"," in written.buffer
        alike = not marked or any(np.array_equal(first.numbers(), each.numbers(), equal_nan=True) for each in others)
        return _Candidate(first, {} if alike else by_mark, sample, flags)
    if all(cell.lower() in _TRUTH or cell in missing for cell in written):
        return _Candidate(column(np.array([_TRUTH.get(cell.lower(), np.nan) for cell in written])), {}, [])
    return _Candidate(Column(name, None, _replaced(cells.texts, MISSING_TEXT.union(further), "")), {}, [])


def _replaced(cells: Texts, old: Collection[str], new: str) -> Texts:
    return Texts.of([new if cell in old else cell for cell in cells]) if old else cells


def _number_column(name: str, values: Floats, texts: Texts | None, reading: Reading) -> Column:
    """The spelling is kept, unless the column is long and plainly no index: neither in order nor zero-padded."""
    for option, meaning in (("na_values", np.nan), ("zero_values", 0.0)):
        if codes := [float(code) for code in map(exact, reading.options.get(option, ())) if code is not None]:
            # A file in single precision has the float that is nearest to the code.
            with np.errstate(over="ignore"):
                values = np.where(np.isin(values, [*codes, *np.array(codes, np.float32)]), meaning, values)
    if texts is not None and len(values) > _ALWAYS_SPELLED:
        ordered = max((values[1:] >= values[:-1]).mean(), (values[1:] <= values[:-1]).mean()) > 0.9
        if not ordered and not any(re.match("0[0-9]", cell) for cell in texts.head(_CELLS_JUDGED)):
            texts = None
    return compact_column(name, values, texts)


def _shows_its_mark(candidate: _Candidate) -> bool:
    """Dates such as 1979.10 have their point in files with decimal commas too."""
    return len(candidate.by_mark) == 1 and not all(map(_YEAR_AND_PERIOD.fullmatch, candidate.written))


def _decimal_mark(candidate: _Candidate, certain: set[str], reading: Reading) -> str:
    """A column like 1,234 follows the file's other columns, else its own look and the separator."""
    if len(candidate.by_mark) < 2:
        return next(iter(candidate.by_mark), "")
    example = next((cell for cell in candidate.written if "." in cell or "," in cell), "1.000")
    mark = "." if "." in example else ","
    guess, is_sure = _guess(mark, _looks_grouped(candidate.written, mark), certain, reading.read_as.get("separator"))
    if guess and is_sure:
        return guess
    problem = (
        f"Column {quoted(candidate.column.name)} holds {quoted(example)}, whose {quoted(mark)} could be a decimal mark "
        "or stand between thousands."
    )
    if guess is None:
        raise InputError(f"{problem} Set decimal to point or comma.", "decimal")
    meaning = "a decimal mark" if guess == mark else "a mark between thousands"
    reading.warn(
        "decimal-mark-guessed",
        f"{problem} It is read as {meaning}; set decimal to settle it.",
        [{"decimal": "comma" if guess == "." else "point"}],
    )
    return guess


def _guess(mark: str, grouped: bool, certain: set[str], separator: str | None) -> tuple[str | None, bool]:
    """The decimal mark of a column whose cells hold `mark`, and whether it needs no warning. None for a toss-up."""
    # Commas part the cells where the decimal mark is a point, and semicolons where it is a comma.
    usual = {",": ".", ";": ","}.get(separator or "")
    if len(certain) == 1:
        (shown,) = certain
        return shown, not grouped if shown == mark else usual != mark
    if grouped:
        return None if usual == mark else {".": ",", ",": "."}[mark], False
    return (".", usual != ",") if mark == "." else (usual, False)


def _looks_grouped(cells: Sequence[str], mark: str) -> bool:
    """As 813 beside 1.120: who writes decimals either pads every number with zeros or pads none."""
    bare = [cell.lstrip("+-") for cell in cells if mark not in cell]
    padded = any(cell.endswith("0") for cell in cells if mark in cell)
    return (padded and any(cell != "0" for cell in bare)) or 5 * sum(len(cell) == 3 for cell in bare) > len(cells)


def _report_marks(candidates: Sequence[_Candidate], chosen: Sequence[str], certain: set[str], reading: Reading) -> None:
    settled = [mark for each, mark in zip(candidates, chosen, strict=True) if len(each.by_mark) == 2]
    marks = Counter([*settled, *sorted(certain, reverse=True), _notations(reading)[0].decimal][: len(settled) + 1])
    between = (
        found[1]
        for each, mark in zip(candidates, chosen, strict=True)
        for found in _GROUP_MARK.finditer("\n".join(each.written[:1000]))
        if found[1] != mark
    )
    thousands = next(between, "none").replace("’", "'")
    reading.read_as["decimal"] = marks.most_common(1)[0][0]
    reading.read_as["thousands"] = reading.options.get("thousands", " " if thousands.isspace() else thousands)
