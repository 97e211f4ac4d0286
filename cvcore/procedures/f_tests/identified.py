"""Leaving out the candidate breaks at which some coefficient cannot be estimated.

A regime may lack variation in a changing regressor, as with a rate at its lower bound, and a date may coincide with a
fixed regressor, such as a step dummy. Both depend on the regressors alone, so every draw of a null skips the same ones.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cvcore.arrays import Floats, Integers
from cvcore.procedures.f_tests.functional import Functional
from cvcore.procedures.f_tests.one_break import OneBreak
from cvcore.procedures.f_tests.search import FProfile, Search
from cvcore.segmentation.design import RegimeDesign
from cvcore.segmentation.partitions import Candidates
from cvcore.simulation.work import report


@dataclass(frozen=True)
class IdentifiedCandidates(Candidates):
    """`count` and `partitions` are of those that are left. `dates` still has the whole range."""

    # No break can be at these.
    skipped: tuple[int, ...] = ()
    # The dates from which a regime between two breaks needs more than `first` rows, each with its earliest end.
    earliest_ends: tuple[tuple[int, int], ...] = ()

    @cached_property
    def is_kept(self) -> NDArray[np.bool_]:
        """For each date from 0 to `rows`."""
        kept = np.zeros(self.rows + 1, bool)
        kept[self.first : self.last + 1], kept[list(self.skipped)] = True, False
        return kept

    @cached_property
    def count(self) -> int:
        # How many ways there are to place the later breaks, given a break at each date.
        ways = self.is_kept.astype(np.int64).astype(object)
        for _ in range(self.breaks - 1):
            ways = self.is_kept * np.append(np.cumsum(ways[::-1])[::-1], 0)[self._ends]
        return int(ways.sum())

    def partitions(self, most: int) -> Iterator[Integers]:
        for some in Candidates(self.rows, self.first, self.last, self.breaks).partitions(most):
            kept = self.is_kept[some].all(axis=1) & (some[:, 1:] >= self._ends[some[:, :-1]]).all(axis=1)
            if kept.any():
                yield some[kept]

    @property
    def stretches(self) -> list[Candidates]:
        """The runs of dates that are left, for one break."""
        edges = np.flatnonzero(np.diff(self.is_kept)).reshape(-1, 2).tolist()
        return [Candidates(self.rows, before + 1, last) for before, last in edges]

    @cached_property
    def _ends(self) -> Integers:
        ends = np.minimum(np.arange(self.rows + 1) + self.first, self.rows + 1)
        for start, end in self.earliest_ends:
            ends[start] = end
        return ends


def is_candidate(candidates: Candidates) -> NDArray[np.bool_]:
    """For each date from 0 to the number of rows."""
    if isinstance(candidates, IdentifiedCandidates):
        return candidates.is_kept
    return IdentifiedCandidates(candidates.rows, candidates.first, candidates.last).is_kept


def identified(design: RegimeDesign, candidates: Candidates) -> Candidates:
    """The same object where nothing is left out. With one break, the range ends at dates that are kept."""
    rows, dates = design.rows, range(candidates.first, candidates.last + 1)
    first = _earliest_end(design, 0, dates)
    last = dates[-1]
    if design.redundant(last, rows) is not None:
        last -= bisect_left(dates[::-1], True, key=lambda start: design.redundant(start, rows) is None)
    coinciding = _coinciding(design, first, last) if design.fixed.size else []
    ends = []
    for start in candidates.inner_regimes():
        shortest = start + candidates.first
        if (end := _earliest_end(design, start, range(shortest, rows + 1))) > shortest:
            ends.append((start, end))
    if (first, last) == (dates[0], dates[-1]) and not coinciding and not ends:
        return candidates
    skipped = sorted({*range(dates[0], first), *coinciding, *range(last + 1, dates.stop)})
    left = IdentifiedCandidates(rows, dates[0], dates[-1], candidates.breaks, tuple(skipped), tuple(ends))
    if candidates.breaks > 1 or not (stretches := left.stretches):
        return left
    first, last = stretches[0].first, stretches[-1].last
    inside = tuple(date for date in skipped if first < date < last)
    return IdentifiedCandidates(rows, first, last, 1, inside) if inside else Candidates(rows, first, last)


def _earliest_end(design: RegimeDesign, start: int, ends: range) -> int:
    """The first of `ends` that gives the regime from `start` its full rank, or one past the last."""
    if design.redundant(start, ends[0]) is None:
        return ends[0]
    return ends[0] + bisect_left(ends, True, key=lambda end: design.redundant(start, end) is None)


def _coinciding(design: RegimeDesign, first: int, last: int) -> list[int]:
    """The dates at which one break is collinear with the fixed regressors."""
    found: list[int] = []
    while first <= last:
        search = OneBreak(design, Candidates(design.rows, first, last), Functional("sup"), "f")
        if (date := search.first_unidentified()) is None:
            break
        found.append(date)
        first = date + 1
        report()
    return found


@dataclass(frozen=True, eq=False)
class InStretches(Search):
    """One break, with a search of its own between each pair of skipped dates, which have no weight."""

    stretches: tuple[Search, ...]

    @classmethod
    def of(cls, searches: list[Search], candidates: IdentifiedCandidates) -> "InStretches":
        model, kept = searches[0], candidates.is_kept[candidates.dates]
        weights = kept * (1.0 if model.functional.weights is None else model.functional.weights)
        functional = replace(model.functional, weights=weights / weights.sum())
        whole = Candidates(candidates.rows, candidates.first, candidates.last)
        return cls(model.design, whole, functional, model.form, tuple(searches))

    @property
    def lanes(self) -> int:
        return max(min(search.lanes for search in self.stretches) >> (len(self.stretches) // 4).bit_length(), 1)

    def cost(self, lanes: int) -> float:
        return sum(search.cost(lanes) for search in self.stretches)

    def require_size(self) -> None:
        for search in self.stretches:
            search.require_size()

    def statistics(self, responses: Floats) -> Iterator[tuple[Integers, Floats]]:
        first, paths = self.candidates.first, np.zeros((self.candidates.count, responses.shape[1]))
        for search in self.stretches:
            for dates, statistics in search.statistics(responses):
                paths[dates[:, 0] - first] = statistics
        yield self.candidates.dates[:, None], paths

    def find(self, response: Floats) -> FProfile:
        found, profile = super().find(response), np.full(self.candidates.count, -np.inf)
        for search in self.stretches:
            places = search.candidates.dates - self.candidates.first
            profile[places] = found.profile[places]
        return replace(found, profile=profile)
