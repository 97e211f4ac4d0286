"""The terms of a linear formula as the columns of a matrix."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.formulas.observations import Observations
from cvcore.data.formulas.syntax import Node, arguments_of, label
from cvcore.data.formulas.terms import INTERCEPT, Term
from cvcore.data.formulas.values import Categories, categories
from cvcore.declarations.model import MAX_DESIGN_CELLS, MAX_TERMS
from cvcore.errors import InputError, quoted

# With fewer, a text column may have a row to each level by chance.
_SURELY_LABELS = 10


@dataclass(frozen=True, eq=False)
class Matrix:
    values: Floats
    names: tuple[str, ...]
    columns: dict[Term, range]


@dataclass(frozen=True, eq=False)
class _Coding:
    """A variable's part in a term: its numbers, or a dummy for each level from `first` on."""

    variable: Node
    found: Categories | None
    first: int = 0

    def levels(self) -> range:
        return range(1) if self.found is None else range(self.first, len(self.found.levels))

    def name(self, level: int) -> str:
        return label(self.variable) + ("" if self.found is None else f"[{self.found.levels[level]}]")

    def column(self, level: int, observations: Observations) -> Floats:
        return (
            observations.numbers(self.variable)
            if self.found is None
            else (self.found.codes == level).astype(np.float64)
        )


def design_matrix(terms: Sequence[Term], observations: Observations) -> Matrix:
    _require_size(len(terms), observations)
    codings = _codings(terms, observations)
    width = sum(math.prod(len(part.levels()) for part in parts) for parts in codings)
    _require_size(width, observations)
    values = np.ones((len(observations.rows), width))
    names: list[str] = []
    columns = {}
    for term, parts in zip(terms, codings, strict=True):
        start = len(names)
        for levels in itertools.product(*(part.levels() for part in parts)):
            name = ":".join(part.name(level) for part, level in zip(parts, levels, strict=True)) or "intercept"
            with np.errstate(all="ignore"):
                for part, level in zip(parts, levels, strict=True):
                    values[:, len(names)] *= part.column(level, observations)
            observations.finite(values[:, len(names)], name)
            names.append(name)
        columns[term] = range(start, len(names))
    return Matrix(values, tuple(names), columns)


def _require_size(width: int, observations: Observations) -> None:
    MAX_TERMS.check(min(width, 1e18), "columns of regressors", "Use fewer terms or categories.", "formula")
    MAX_DESIGN_CELLS.check(width * len(observations.rows), "cells of regressors", "Use fewer terms or rows.", "formula")


def _codings(terms: Sequence[Term], observations: Observations) -> list[list[_Coding]]:
    """As in R, a factor loses its first level where the term without it is in the model too."""
    found = {
        each: _levels_in_use(each, observations) for each in dict.fromkeys(v for term in terms for v in term.variables)
    }
    spanned = set(terms)
    codings = []
    for term in terms:
        parts = []
        for position, variable in enumerate(term.variables):
            rest = Term(term.variables[:position] + term.variables[position + 1 :])
            parts.append(_Coding(variable, found[variable], first=int(rest in spanned)))
            if found[variable] is not None and (rest == INTERCEPT or all(found[v] is None for v in rest.variables)):
                # All its dummies together add up to the rest, which the next factor must not repeat.
                spanned.add(rest)
        codings.append(parts)
    return codings


def _levels_in_use(variable: Node, observations: Observations) -> Categories | None:
    found = categories(variable, observations.scope)
    if found is None:
        return None
    used, codes = np.unique(observations.finite(found.codes[observations.rows], variable), return_inverse=True)
    name = quoted(label(variable))
    if len(used) == 1:
        raise InputError(f"{name} has no variation: it is always {quoted(found.levels[int(used[0])])}. Drop it.")
    if len(used) > max(_SURELY_LABELS, len(codes) / 2) and not arguments_of(variable, "factor"):
        raise InputError(
            f"{name} is text with {len(used):,} different values in {len(codes):,} rows, such as "
            f"{quoted(found.levels[int(used[0])])}: too many for dummies. If they are dates, give it as index, "
            "and use trend in the formula."
        )
    MAX_TERMS.check(len(used), f"categories of {name}", "Merge some of them.", "formula")
    return Categories(codes.astype(np.float64), [found.levels[int(code)] for code in used])
