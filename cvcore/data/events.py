"""Dummies for rare events, such as a strike or the COVID quarters, which most subsamples cannot estimate."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.data.models import GeneralisedLinear, Model, Regression
from cvcore.data.timeline import Timeline
from cvcore.errors import Notice, quoted

# The most of the rows that one event, and that all events together, may cover.
_EVENT_SHARE, _ALL_EVENTS_SHARE = 0.15, 0.25
# Dummies with so many separate stretches of rows are tried in turn, so that no more rows go than must.
_STRETCHES = (1, 3, np.inf)
_ROWS_NAMED = 8


class WithoutEvents(NamedTuple):
    model: Model
    # Indices into the original timeline.
    kept: Integers
    warning: Notice


def without_events(model: Model, of_interest: str | None = None) -> Iterator[WithoutEvents]:
    """The model without event dummies and their rows, which is what a dummy for each such row would give."""
    regression = model.regression if isinstance(model, GeneralisedLinear) else model
    if not isinstance(regression, Regression):
        return
    is_on = regression.X != 0
    stretches = is_on[0] + (is_on[1:] & ~is_on[:-1]).sum(axis=0)
    is_rare = is_on.any(axis=0) & (is_on.mean(axis=0) <= _EVENT_SHARE) & (np.array(regression.names) != of_interest)
    tried = np.zeros(len(is_rare), bool)
    for most in _STRETCHES:
        events = is_rare & (stretches <= most)
        affected = is_on[:, events].any(axis=1)
        if (events != tried).any() and not events.all() and affected.mean() <= _ALL_EVENTS_SHARE:
            kept, tried = np.flatnonzero(~affected), events
            smaller: Model = _without(regression, np.flatnonzero(~events), kept)
            if isinstance(model, GeneralisedLinear) and isinstance(smaller, Regression):
                weights = None if model.row_weights is None else model.row_weights[kept]
                smaller = GeneralisedLinear(smaller, model.family, weights)
            names = [regression.names[j] for j in np.flatnonzero(events)]
            yield WithoutEvents(smaller, kept, _warning(names, np.flatnonzero(affected), regression.timeline))


def _without(regression: Regression, columns: Integers, rows: Integers) -> Regression:
    places = {old: new for new, old in enumerate(columns.tolist())}
    terms = {term: tuple(places[j] for j in own if j in places) for term, own in regression.terms.items()}
    instruments: Floats | None = None
    instrument_names = regression.instrument_names
    if regression.instruments is not None:
        left = np.flatnonzero(regression.instruments[rows].any(axis=0))
        instruments, instrument_names = (
            regression.instruments[np.ix_(rows, left)],
            tuple(instrument_names[j] for j in left),
        )
    return replace(
        regression,
        y=regression.y[rows],
        X=regression.X[np.ix_(rows, columns)],
        names=tuple(regression.names[j] for j in columns),
        timeline=regression.timeline.take(rows),
        terms={term: own for term, own in terms.items() if own},
        instruments=instruments,
        instrument_names=instrument_names,
        row_scales=None if regression.row_scales is None else regression.row_scales[rows],
    )


def _warning(names: list[str], rows: Integers, timeline: Timeline) -> Notice:
    listed = ", ".join(str(timeline.point(row)) for row in rows[:_ROWS_NAMED])
    more = f" and {len(rows) - _ROWS_NAMED:,} more" * (len(rows) > _ROWS_NAMED)
    return Notice(
        "event-rows-left-out",
        f"Some subsamples cannot estimate the dummy {', '.join(map(quoted, names[:_ROWS_NAMED]))}. So the rows that it "
        f"marks were left out, which removes the event's effect as the dummy would: {listed}{more}.",
    )
