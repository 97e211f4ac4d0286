"""Numbers and missing values as people write them."""

import re
from collections import Counter
from collections.abc import Set
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.texts import END, Texts

# These mean missing in any column. The others do only among numbers, since "None" or "-" can be a category.
MISSING_TEXT = frozenset(["", ".", "NA", "N/A", "#N/A", "#NA", "<NA>", "NaN", "nan", "NaT", "NULL", "null"])
ASTERISKS = frozenset("*" * count for count in range(1, 25))
MISSING_NUMBER = MISSING_TEXT.union(
    ["na", "n/a", "n.a.", "N.A.", "NAN", "ND", "None", "missing", "..", "...", "…", ":", "?", "\\N"],
    ["-", "--", "–", "—", "−", "#NV", "#N/D", "#N/B", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NULL!", "#NAME?"],
    (f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"),
    ASTERISKS,
)

_LOOKALIKES = str.maketrans("−–‐‑‒－\xa0\u202f\u2009’０１２３４５６７８９．，＋", "------   '0123456789.,+")
_UNIT = re.compile("[%$€£¥₹]")
_SPACED_UNIT = re.compile(f" ?{_UNIT.pattern} ?")
_NEGATIVE = re.compile(r"(?<![^\0])(?:\(([0-9.,' ]++)\)|([0-9.,' ]++)-)(?![^\0])")
_NEARLY_A_NUMBER = re.compile(r"[^\w]{0,3}[0-9]+([.,' ][0-9]+)*([eE][+-]?[0-9]+)?[^\w]{0,3}")
_MEASUREMENT = re.compile(r"[+-]?[0-9]*[.,][0-9]+ ?\D{1,8}")
_CELLS_JUDGED = 10_000


@dataclass(frozen=True)
class Notation:
    """A decimal mark, and the marks that may stand between thousands."""

    decimal: str
    thousands: str

    @cached_property
    def _number(self) -> re.Pattern[str]:
        point, whole = re.escape(self.decimal), "[0-9]++"
        if self.thousands:
            # The second form is the Indian 12,34,567.
            mark = f"[{self.thousands}]"
            whole = f"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})++|[1-9][0-9]?(?:{mark}[0-9]{{2}})++,[0-9]{{3}}|{whole}"
        digits = f"(?:(?:{whole})(?:{point}[0-9]*+)?|{point}[0-9]++)(?:[eE][+-]?[0-9]++|D[+-][0-9]++)?"
        return re.compile(f"[+-]?(?:{digits}|[iI]nf(?:inity)?)")

    def fits(self, cell: str) -> bool:
        return bool(self._number.fullmatch(cell if cell.isdigit() else _plain(cell)))

    def parse(self, cells: Texts, missing: Set[str]) -> Floats | None:
        """The nearest doubles, or None unless every cell is a number or missing."""
        parts = []
        for block in cells.blocks():
            numbers = self._parse_block(block, missing)
            if numbers is None:
                return None
            parts.append(numbers)
        return np.concatenate(parts) if parts else np.empty(0)

    def _parse_block(self, block: str, missing: Set[str]) -> Floats | None:
        cells = block.split(END)
        present: slice | list[bool] = slice(None)
        numbers = np.full(len(cells), np.nan)
        if not missing.isdisjoint(cells):
            present = [cell not in missing for cell in cells]
            cells = [cell for cell in cells if cell not in missing]
            block = END.join(cells)
        if not cells:
            return numbers
        text = block
        # With nothing but these characters, float() itself is the check.
        others = block.encode().translate(None, f"0123456789+-eE{self.decimal}{END}".encode())
        if others or _has_trailing_minus(block):
            text = _plain(block)
            if not all(map(self._number.fullmatch, text.split(END))):
                return None
            text = text.translate(str.maketrans("D", "e", self.thousands))
        text = text.replace(self.decimal, ".")
        try:
            numbers[present] = np.array(cells if text == block else text.split(END), dtype=np.float64)
        except ValueError:
            return None
        return numbers


POINT, COMMA = Notation(".", ",' "), Notation(",", ".' ")


def is_number(cell: str) -> bool:
    return POINT.fits(cell) or COMMA.fits(cell)


def units(cells: Texts) -> set[str]:
    """The percent and currency signs in a column."""
    return {sign for sign in "%$€£¥₹" if sign.encode() in cells.buffer}


def has_one_unit(cells: Texts, missing: Set[str]) -> bool:
    """False for dollars beside euros, or for 5% beside 0.05."""
    signs = units(cells)
    return len(signs) < 2 and ("%" not in signs or all("%" in cell or cell in missing for cell in cells))


def stray_cell(cells: Texts) -> int | None:
    """In a text column that is mostly numbers, the position of the first cell that spoils it."""
    counts = Counter(islice((cell for cell in cells if cell not in MISSING_NUMBER), _CELLS_JUDGED))
    numeric = [cell for cell in counts if _is_nearly_a_number(cell)]
    if not numeric or (2 * sum(map(counts.__getitem__, numeric)) < counts.total() and 2 * len(numeric) <= len(counts)):
        return None
    notation = max(POINT, COMMA, key=lambda each: sum(map(each.fits, numeric[:1000])))
    unit = Counter("".join(_UNIT.findall(cell)) for cell in numeric[:1000]).most_common(1)[0][0]
    for row, cell in enumerate(cells):
        if cell not in MISSING_NUMBER and not (notation.fits(cell) and "".join(_UNIT.findall(cell)) == unit):
            return row
    # Every cell is a number, though not in the notation that was asked for.
    return next((row for row, cell in enumerate(cells) if cell and not cell.isdigit()), 0)


def _is_nearly_a_number(cell: str) -> bool:
    is_date = cell.count(".") == 2 and len(cell.split(".")[1]) < 3
    return not is_date and bool(_NEARLY_A_NUMBER.fullmatch(cell) or _MEASUREMENT.fullmatch(cell))


def _plain(text: str) -> str:
    """Without typographic signs and units, and with an accountant's (5) or 5- as -5."""
    if not text.isascii():
        text = text.translate(_LOOKALIKES)
    if _UNIT.search(text):
        text = _SPACED_UNIT.sub("", text)
    return _NEGATIVE.sub(r"-\1\2", text) if "(" in text or _has_trailing_minus(text) else text


def _has_trailing_minus(text: str) -> bool:
    return text.endswith("-") or f"-{END}" in text
