"""Labels read as dates, to learn their order, spacing and frequency. The labels stay as they were written."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from cvcore.arrays import Floats, Integers
from cvcore.data.date_layouts import LONGEST_DATE, orders_of, shape_of, with_numbers
from cvcore.data.texts import END, Texts

SECONDS_A_DAY = 86_400
_DIGITS_ONLY = bytes(byte if chr(byte) in "0123456789\0" else 32 for byte in range(256))
# Names, unlike dates, each have a shape of their own.
_MOST_SHAPES = 500
_LABELS_JUDGED = 100


class Period(IntEnum):
    """What a label stands for. AVERAGE is a year's figure among its months or quarters, such as M13."""

    UNREAD = 0
    NUMBER = 1
    ANNUAL = 2
    AVERAGE = 3
    HALF_YEARLY = 4
    QUARTERLY = 5
    MONTHLY = 6
    WEEKLY = 7
    DAILY = 8


MONTHS = {Period.ANNUAL: 12, Period.AVERAGE: 12, Period.HALF_YEARLY: 6, Period.QUARTERLY: 3, Period.MONTHLY: 1}
_BY_LETTER = {"h": Period.HALF_YEARLY, "q": Period.QUARTERLY, "m": Period.MONTHLY}


@dataclass(frozen=True, eq=False)
class Dates:
    """For each label: its `Period`, and its start in seconds since 1970 by the local clock. NaN where it is unread.

    Labels that are mere numbers have those as their starts.
    """

    starts: Floats
    periods: NDArray[np.int8]
    # Seconds ahead of universal time.
    zones: Floats

    @classmethod
    def of(cls, starts: Floats, period: int | Integers, zones: Floats | None = None) -> "Dates":
        periods = np.where(np.isnan(starts), Period.UNREAD.value, np.asarray(period)).astype(np.int8)
        return cls(starts, periods, np.zeros(len(starts)) if zones is None else zones)

    @property
    def times(self) -> Floats:
        """These keep their order when the clocks go back."""
        return self.starts - self.zones

    @property
    def are_numbers(self) -> bool:
        return int(self.periods.max()) == Period.NUMBER

    def kinds(self) -> list[Period]:
        """The periods that occur, the commonest first."""
        counts = np.bincount(self.periods)
        return [Period(each) for each in np.argsort(-counts, kind="stable").tolist() if each and counts[each]]

    def last_moments(self) -> Floats:
        """The last second of each period. A time of day, and a mere number, last no time."""
        is_day = (self.periods >= Period.WEEKLY) & (self.starts % SECONDS_A_DAY == 0)
        ends = self.starts + is_day * (np.where(self.periods == Period.WEEKLY, 7, 1) * SECONDS_A_DAY - 1)
        for period in MONTHS.keys() & self.kinds():
            chosen = self.periods == period
            months = self.starts[chosen].astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
            ends[chosen] = _seconds(1970, months + MONTHS[period]) - 1
        return np.asarray(ends)

    def within(self, one: "Dates") -> NDArray[np.bool_]:
        """The labels inside a period, or else the one that starts or ends with it, as 2008Q4 does with 2008-12-31."""
        start, end, ends = one.starts[0], one.last_moments()[0], self.last_moments()
        inside = (self.starts >= start) & (ends <= end)
        return np.asarray(inside if inside.any() else (self.starts == start) | (ends == end))

    def take(self, positions: Integers) -> "Dates":
        return Dates(self.starts[positions], self.periods[positions], self.zones[positions])


def read_dates(labels: Texts, values: Floats | None = None, *, are_years: bool = False) -> Dates | None:
    """None unless most labels are dates or numbers. `values` are the labels as numbers, where that is known."""
    if not len(labels) or len(labels.buffer) > (LONGEST_DATE + 1) * len(labels):
        return None
    if (
        values is None
        and not labels.buffer.translate(None, b"0123456789.\0")
        and labels.buffer.count(b".") <= len(labels)
    ):
        try:
            values = np.array([cell or "nan" for cell in labels], dtype=np.float64)
        except ValueError:
            values = None
    dates = _written(labels) if values is None else _numeric(values, labels, are_years)
    if dates is None or 2 * np.count_nonzero(dates.periods) <= np.count_nonzero(labels.lengths()):
        return None
    return dates


def read_position(text: str, among: Dates, labels: Sequence[str]) -> Dates | None:
    """One date or number. Where it could be read in two ways, it follows the labels, whose dates are `among`."""
    if len(text) > LONGEST_DATE or END in text or not text.isprintable():
        return None
    if among.are_numbers:
        return Dates.of(np.array([float(text)]), Period.NUMBER) if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", text) else None
    numbered, usual = with_numbers(text), among.kinds()[0]
    orders = orders_of(shape_of(numbered)) or ()
    if re.fullmatch("[0-9]{6}", text):
        numbered, orders = f"{text[:4]} {text[4:]}".encode(), ("ym",)
    elif orders == ("yp",):
        # 2020-03 is March, even among quarters, where 2020:3 is a quarter. Among years, 2000-01 is a fiscal one.
        is_quarter = usual == Period.QUARTERLY and re.fullmatch(r"[0-9]{4}([-/][1-4]|[^-/]+?0?[1-4]\)?)", text)
        orders = ("yq",) if is_quarter and int(re.findall("[0-9]+", text)[1]) <= 4 else ("ym", "yf")
        orders = orders[::-1] if usual == Period.ANNUAL else orders
    elif len(orders) > 1:
        return _day_and_month(numbered, among, labels)
    readings = [_read_alike(numbered, 1, (order,)) for order in orders] + [read_dates(Texts.of([text]))]
    return next((each for each in readings if each and each.periods[0] > Period.NUMBER), None)


def _day_and_month(numbered: bytes, among: Dates, labels: Sequence[str]) -> Dates | None:
    """01/02/1979 is read in the order of the labels if they are written so, and else only if one reading is a label."""
    rows = np.flatnonzero(among.periods)[:_LABELS_JUDGED].tolist()
    own = [with_numbers(labels[row]) for row in rows]
    readings = {order: _read_alike(numbered, 1, (order,)) for order in ("dmy", "mdy")}
    valid = {order: each for order, each in readings.items() if each and each.periods[0]}
    if all(orders_of(shape_of(each)) == ("dmy", "mdy") for each in own):
        for order, reading in valid.items():
            theirs = _read_alike(b"\0".join([*own, b""]), len(own), (order,))
            if theirs and np.array_equal(theirs.starts, among.starts[rows]):
                return reading
    if len({each.starts[0] for each in valid.values()}) > 1:
        valid = {order: each for order, each in valid.items() if among.within(each).any()}
        return next(iter(valid.values())) if len(valid) == 1 else None
    return next(iter(valid.values()), None)


def _written(labels: Texts) -> Dates | None:
    """Labels may have several layouts, as years above quarters do."""
    numbered = with_numbers(labels.buffer.decode())
    shapes = shape_of(numbered).split(b"\0")[:-1]
    distinct = set(shapes)
    if len(distinct) > _MOST_SHAPES:
        return None
    layouts = {shape: (orders_of(shape), len(re.findall(b"0+", shape))) for shape in distinct}
    groups = list(set(layouts.values()))
    if len(groups) == 1:
        return _read_alike(numbered, len(labels), groups[0][0] or ())
    numbers = {shape: groups.index(layout) for shape, layout in layouts.items()}
    group_of = np.fromiter(map(numbers.__getitem__, shapes), np.int64, len(shapes))
    dates, cells = Dates.of(np.full(len(labels), np.nan), Period.UNREAD), Texts(numbered)
    for orders in {orders for orders, _ in groups if orders}:
        # Those with one order are read together, so that a marked label takes its meaning from the others.
        rows = np.flatnonzero(np.isin(group_of, [at for at, group in enumerate(groups) if group[0] == orders]))
        if part := _read_alike(cells.take(rows).buffer, len(rows), orders):
            dates.starts[rows], dates.periods[rows], dates.zones[rows] = part.starts, part.periods, part.zones
    return dates


def _read_alike(numbered: bytes, count: int, orders: tuple[str, ...]) -> Dates | None:
    """Where day and month could be swapped, the steadier reading wins."""
    if not orders:
        return None
    # A -1 ends each label's numbers, of which a mark or a time of day adds some.
    numbered = numbered if numbered.endswith(b"\0") else numbered + b"\0"
    numbers = np.fromstring(numbered.translate(_DIGITS_ONLY).replace(b"\0", b" -1 "), np.int64, sep=" ")
    firsts = np.r_[0, np.flatnonzero(numbers < 0)[:-1] + 1]
    fields = [numbers[firsts + at] for at in range(len(orders[0]))]
    clock = _time_of_day(numbered, count) if "d" in orders[0] and b":" in numbered else (0.0, None)
    return _steadiest([_from_parts(dict(zip(order, fields, strict=True)), *clock) for order in orders])


def _steadiest(readings: list[Dates]) -> Dates:
    def unsteadiness(dates: Dates) -> tuple[int, int, float]:
        steps = np.diff(dates.starts[dates.periods > 0])
        return -len(steps), int(min((steps < 0).sum(), (steps > 0).sum())), float(np.abs(steps).max(initial=0))

    return readings[0] if len(readings) == 1 else min(readings, key=unsteadiness)


def _from_parts(parts: dict[str, Integers], time: Floats | float = 0.0, zones: Floats | None = None) -> Dates:
    """A label is unread where a part is out of its range."""
    year = _full_years(parts["y"])
    if "d" in parts:
        month, day = parts["m"], parts["d"]
        starts = _seconds(year, month - 1) + (day - 1.0) * SECONDS_A_DAY + time
        return Dates.of(
            np.where((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31), starts, np.nan), Period.DAILY, zones
        )
    if len(parts) == 1:
        return Dates.of(_seconds(year, 0), Period.ANNUAL)
    (letter,) = parts.keys() - {"y", "x"}
    number = parts[letter]
    if letter == "w":
        # A year has 52 or 53 weeks: the 53rd counts as half a step.
        return Dates.of(_seconds(year, 0) + (np.minimum(number, 52.5) - 1) * 7 * SECONDS_A_DAY, Period.WEEKLY)
    if letter in "pf":
        is_fiscal = (number - year) % 100 == 1
        if letter == "f" or (is_fiscal.mean() > 0.9 and (len(year) > 1 or number[0] > 12)):
            return Dates.of(np.where(is_fiscal, _seconds(year, 0), np.nan), Period.ANNUAL)
        letter = "q" if number.max() <= 4 or (number.max() == 5 and np.count_nonzero(number == 5) > 1) else "m"
    period = _BY_LETTER[letter]
    is_average = number == 12 // MONTHS[period] + 1
    starts = _seconds(year, np.where(is_average, 0, (number - 1) * MONTHS[period]))
    is_valid = (number >= 1) & (number <= 12 // MONTHS[period] + 1)
    return Dates.of(np.where(is_valid, starts, np.nan), np.where(is_average, Period.AVERAGE.value, period.value))


def _seconds(year: Integers | int, months: Integers | int) -> Floats:
    """The start of the month that is so many after January."""
    counts = np.asarray((year - 1970) * 12 + months)
    return counts.astype("datetime64[M]").astype("datetime64[s]").astype(np.float64)


def _full_years(year: Integers) -> Integers:
    """Two digits get the century that keeps them nearest the year before. The first is from 1930 to 2029."""
    if year.max() > 99:
        return year
    first = year[0] + (2000 if year[0] < 30 else 1900)
    return np.asarray(first + np.r_[0, np.cumsum((np.diff(year) + 50) % 100 - 50)])


def _time_of_day(numbered: bytes, count: int) -> tuple[Floats, Floats]:
    """Seconds since midnight, and the zone's seconds ahead. Few labels differ in these, so each is read once."""
    clocks = re.findall(rb"[^\0:]*?(?:([0-9]{1,2}:[^\0]*))?\0", numbered)[:count]
    known = {}
    for clock in set(clocks):
        found = re.match(rb"(\d+):(\d+)(?::(\d+(?:\.\d+)?))? ?([ap]m)? ?(?:([+-])(\d\d):?(\d\d))?", clock)
        hour, minute, second, half, sign, *zone = found.groups(b"0") if found else [b"0"] * 7
        hours = int(hour) if half == b"0" else int(hour) % 12 + 12 * (half == b"pm")
        ahead = (int(zone[0]) * 3600 + int(zone[1]) * 60) * (-1 if sign == b"-" else 1)
        known[clock] = (hours * 3600 + int(minute) * 60 + float(second), ahead)
    seconds, zones = np.array([known[clock] for clock in clocks], dtype=np.float64).T
    return seconds, zones


def _numeric(values: Floats, labels: Texts, are_years: bool) -> Dates | None:
    """Numbers may be dates too: 1979, 1979.10, 1979.75, 19791, 197903 or 19790331."""
    rows = np.flatnonzero(~np.isnan(values))
    known = values[rows]
    if not len(rows) or not np.abs(known).max() < 1e300:
        return None
    whole = known.clip(0, 1e9).astype(np.int64)
    if (whole == known).all():
        found = _from_digits(whole, are_years)
    else:
        found = _from_decimals(known, labels.take(rows)) if 1000 <= known.min() <= known.max() < 3000 else None
    if found is None:
        return Dates.of(values, Period.NUMBER)
    dates = Dates.of(np.full(len(values), np.nan), Period.UNREAD)
    dates.starts[rows], dates.periods[rows] = found.starts, found.periods
    return dates


def _from_digits(whole: Integers, are_years: bool) -> Dates | None:
    is_year = (whole >= (100 if are_years else 1000)) & (whole < 3000)
    dates, rest = Dates.of(_seconds(whole.clip(0, 9999), 0), Period.ANNUAL), whole[~is_year]
    if not len(rest):
        return dates
    if rest.min() >= 1000_01_01 and rest.max() <= 2999_12_31:
        others = _from_parts({"y": rest // 10_000, "m": rest // 100 % 100, "d": rest % 100})
    elif rest.min() >= 1000_01 and rest.max() <= 2999_13:
        others = _from_parts({"y": rest // 100, "p": rest % 100})
    elif rest.min() >= 1000_1 and rest.max() <= 2999_5:
        others = _from_parts({"y": rest // 10, "q": rest % 10})
    else:
        return None
    dates.starts[~is_year], dates.periods[~is_year] = others.starts, others.periods
    return dates if others.periods.all() else None


def _from_decimals(values: Floats, labels: Texts) -> Dates | None:
    """1979.10 is October, and so is 1979.1 where a spreadsheet has lost its zero. 1979.75 is a share of a year."""
    hundredths, written = np.rint(values * 100).astype(np.int64), _written(labels)
    readings = [written] if written and written.kinds() in ([Period.QUARTERLY], [Period.MONTHLY]) else []
    if np.abs(values * 100 - hundredths).max() < 0.05:
        readings.append(_from_parts({"y": hundredths // 100, "m": hundredths % 100}))
    if readings := [each for each in readings if each.periods.all()]:
        return _steadiest(readings)
    months = np.floor(values * 12 + 0.1).astype(np.int64)
    if np.ptp(values * 12 - months) > 0.15:
        return None
    return Dates.of(_seconds(0, months), Period.MONTHLY if (months % 3).any() else Period.QUARTERLY)
