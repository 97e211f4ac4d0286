"""The letters with which publishers flag a figure, as in 1.3 b and 161.1(R), and their marks, as in 4.5*."""

import re
from collections import Counter

from cvcore.data.date_layouts import MONTH
from cvcore.data.texts import END, Texts

_FLAGGED = re.compile(
    r"(?<![^\0])([^\0A-Za-z]*?[0-9%:.])((?: ++[A-Za-z]{1,4}+| ?[(\[][A-Za-z]{1,4}[)\]]){1,3}| ?[*†‡]{1,3})(?![^\0])"
)
# These change a number's size, or make it a time or a quarter.
_NO_FLAG = re.compile("[KMT]|k|(?i:bn|mn|tn|mio|mrd|mil|mill|mln|bil|bln|bio|tsd|ths|lakh|cr|am|pm)|I{2,3}|IV")


def without_flag(cell: str) -> str:
    found = _FLAGGED.fullmatch(cell)
    return found[1] if found and _is_flag(found[2]) else cell


def without_flags(cells: Texts, further_numbers: int) -> tuple[Texts, Counter[str]]:
    """The cells, and the flags that were dropped. None are where the cells are categories, such as 3 mo and 10 yr."""
    flags: Counter[str] = Counter()

    def drop(found: re.Match[str]) -> str:
        if not _is_flag(found[2]):
            return found[0]
        flags[found[2].strip(" ()[]")] += 1
        return found[1]

    bare = Texts(b"".join((_FLAGGED.sub(drop, block) + END).encode() for block in cells.blocks()))
    are_categories = (
        flags.total() == (cells.lengths() > 0).sum() + further_numbers
        and b"." not in bare.buffer
        and b"," not in bare.buffer
    )
    return (cells, Counter()) if are_categories else (bare, flags)


def _is_flag(letters: str) -> bool:
    return not (
        letters[-1].isalpha() and (_NO_FLAG.fullmatch(letters.strip()) or MONTH.fullmatch(letters.strip().lower()))
    )
