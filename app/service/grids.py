"""The axes of a table: lists such as 0.05,0.15 and ranges such as 1..20 or 0.05..0.25:0.05."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain

from cvcore.declarations.parameters import Parameter, exact
from cvcore.errors import InputError, quoted

# Also 1-5 and 1:5, which are then told how a range is written.
_MEANT_AS_RANGE = re.compile(r"\.\.|[0-9][-:][0-9]")


@dataclass(frozen=True)
class _Range:
    first: Fraction
    step: Fraction
    length: int

    def __iter__(self) -> Iterator[Fraction]:
        return (self.first + index * self.step for index in range(self.length))


class Axis:
    """Its length is known before any range is spelt out, so that a vast table is refused at once."""

    def __init__(self, parameter: Parameter, given: object) -> None:
        self.parameter = parameter
        items = parameter.split(given)
        if not items:
            raise InputError(f"{parameter.name} is empty. Give at least one value.", parameter.name)
        self._parts = [self._range(str(item)) if _MEANT_AS_RANGE.search(str(item)) else [item] for item in items]
        self.length = sum(part.length if isinstance(part, _Range) else 1 for part in self._parts)

    def values(self) -> list[object]:
        return list(dict.fromkeys(map(self.parameter.read_one, chain(*self._parts))))

    def _range(self, text: str) -> _Range:
        name = self.parameter.name
        ends, _, step_text = text.partition(":")
        first_text, _, last_text = ends.partition("..")
        first, last, step = exact(first_text), exact(last_text), exact(step_text or 1)
        if first is None or last is None or step is None or step <= 0 or last < first or (last - first) % step:
            raise InputError(
                f"{name}={quoted(text)} is not a range that rises to its end in whole steps. "
                "Write 1..20, or 0.05..0.25:0.05 with a step.",
                name,
            )
        self.parameter.read_one(first_text)
        self.parameter.read_one(last_text)
        return _Range(first, step, int((last - first) / step) + 1)
