"""Labels read as dates, only to learn their order and spacing. The labels themselves stay as they were written."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.data.texts import END, Texts

SECONDS_A_DAY = 86_400
_MONTH_NAMES = (
    "jan(?:uary?|vier|v)?|jän(?:ner)?|ene|gen",
    "feb(?:ruary?)?|févr?(?:ier)?",
    "mar(?:ch|s)?|märz?|mrz",
    "apr(?:il)?|avr(?:il)?|abr",
    "may|mai|mag",
    "jun[ei]?|juin|giu",
    "jul[yi]?|juil(?:let)?|lug",
    "aug(?:ust)?|août|ago",
    "sep(?:t|tember|tembre)?|set",
    "o[ck]t(?:ober|obre)?|ott",
    "nov(?:ember|embre)?",
    "de[cz](?:ember)?|déc(?:embre)?|dic",
)
_MONTH = re.compile("(?<![a-z])(?:" + "|".join(f"({names})" for names in _MONTH_NAMES) + r")(?![a-z])\.?")
_ZONE = r"(?:z| utc| ?[+-]00:?00)"
_TIME = rf"(?:[ t]00?:00(?::00(?:\.0+)?)?(?: ?[ap]m)?{_ZONE}?)?"
_NAMED = "[-/., ]*#00[-/., ]*"
# A label's shape has 0 for each digit, and #00 for a month's name. Each shape has the orders that its numbers may be
# in: year, month, day, quarter, half-year, week, or a period of a length that the largest one tells.
_LAYOUTS = {
    re.compile(shape): orders
    for shape, orders in {
        "0000[-:/. ]?q0": ("yq",),
        "q0[-/ ]?0000|0q[- ]?0000": ("qy",),
        "0000[- ]?[hs]0": ("yh",),
        "0000[- ]?w00?": ("yw",),
        f"0000[- ]?m00?|0000{_NAMED}": ("ym",),
        r"0000[-:/.]00?|0000 ?\(00?\)": ("yp",),
        f"00?[-/.]0000|{_NAMED}00(?:00)?": ("my",),
        f"0000(?:[-/.]00?[-/.]|{_NAMED})00?{_TIME}": ("ymd",),
        rf"00?\.{_NAMED}00(?:00)?{_TIME}|00?{_NAMED}00(?:00)?{_TIME}": ("dmy",),
        f"{_NAMED}00?,? 0000{_TIME}": ("mdy",),
        f"00?[-/.] ?00?[-/.] ?00(?:00)?{_TIME}": ("dmy", "mdy"),
    }.items()
}
_PERIODS_A_YEAR = {"q": 4, "h": 2, "m": 12}
_SHAPE = bytes.maketrans(b"123456789", b"0" * 9)
_DIGITS_ONLY = bytes(byte if chr(byte) in "0123456789" else 32 for byte in range(256))
_LONGEST = 40


@dataclass(frozen=True, eq=False)
class Clock:
    """Labels as counts of a `unit`: "period", "week", "second" since 1970, or "number" where nothing more is known."""

    ticks: Floats
    unit: str


def is_date(cell: str) -> bool:
    return len(cell) <= _LONGEST and _orders(_numbered(cell).translate(_SHAPE)) is not None


def read_dates(labels: Texts) -> Clock | None:
    """None unless all are dates of one layout. Where day and month could be swapped, the steadier reading wins."""
    return steadiest(_readings(labels))


def times_since(labels: Sequence[str], origin: str) -> Floats | None:
    """How long after `origin` each label is. None unless all are dates of one layout, with their centuries."""
    clocks = _readings(Texts.of([*labels, origin])) if re.search("[0-9]{4}", origin) else []
    best = steadiest([Clock(clock.ticks[:-1] - clock.ticks[-1], clock.unit) for clock in clocks if clock])
    return None if best is None else best.ticks


def _readings(labels: Texts) -> list[Clock | None]:
    if not len(labels) or not is_date(labels.head(1)[0]) or len(labels.buffer) > (_LONGEST + 1) * len(labels):
        return []
    text = _numbered(labels.buffer.decode())
    shapes = set(text.translate(_SHAPE).split(END.encode())[:-1])
    layouts = {(_orders(shape), len(re.findall(b"0+", shape))) for shape in shapes}
    orders, count = layouts.pop()
    if layouts or orders is None:
        return []
    fields = np.fromstring(text.translate(_DIGITS_ONLY), np.int64, sep=" ").reshape(len(labels), count)
    time = _time_of_day(fields[:, 3:], min(shapes), labels) if count > 3 else np.zeros(len(labels))
    readings = [dict(zip(order, fields.T, strict=False)) for order in orders]
    return [clock_of(parts, time) for parts in readings]


def steadiest(clocks: list[Clock | None]) -> Clock | None:
    def unsteadiness(clock: Clock) -> tuple[int, float]:
        steps = np.diff(clock.ticks)
        return int(min((steps < 0).sum(), (steps > 0).sum())), float(np.abs(steps).max(initial=0))

    return min((clock for clock in clocks if clock is not None), key=unsteadiness, default=None)


def clock_of(parts: dict[str, Integers], time: Floats | float = 0.0) -> Clock | None:
    """None where a part is out of its range."""
    year = _full_years(parts["y"])
    if "d" in parts:
        month, day = parts["m"], parts["d"]
        if min(month.min(), day.min()) < 1 or month.max() > 12 or day.max() > 31:
            return None
        days = ((year - 1970) * 12 + month - 1).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        return Clock((days + day - 1.0) * SECONDS_A_DAY + time, "second")
    (kind,) = parts.keys() - {"y"}
    period = parts[kind]
    if kind == "w":
        # A year has 52 or 53 weeks: the 53rd counts as half a step.
        return Clock(year * 52.0 + np.minimum(period, 52.5), "week")
    per_year = _PERIODS_A_YEAR.get(kind) or (4 if period.max() <= 4 else 12)
    return Clock(year * float(per_year) + period, "period") if 1 <= period.min() <= period.max() <= per_year else None


def _full_years(year: Integers) -> Integers:
    """Two digits get the century that keeps them nearest the year before. The first is from 1930 to 2029."""
    if year.max() > 99:
        return year
    first = year[0] + (2000 if year[0] < 30 else 1900)
    return np.asarray(first + np.r_[0, np.cumsum((np.diff(year) + 50) % 100 - 50)])


def _time_of_day(fields: Integers, shape: bytes, labels: Texts) -> Floats:
    hours, minutes = fields[:, 0], fields[:, 1]
    if shape.endswith((b"am", b"pm")):
        hours = hours % 12 + 12 * np.array(["pm" in label.lower() for label in labels])
    seconds = hours * 3600.0 + minutes * 60
    if re.search(rb"[ t]00?:00:00", shape):
        seconds += fields[:, 2]
    if re.search(rb":00\.0", shape):
        seconds += np.array(re.findall(rb":[0-9]{2}(\.[0-9]+)", labels.buffer), dtype=np.float64)
    if re.search(rb":00.*[+-]00:00$", shape):
        east = np.array([1 if label[-6] == "+" else -1 for label in labels])
        seconds -= east * (fields[:, -2] * 3600 + fields[:, -1] * 60)
    return np.asarray(seconds)


def _numbered(text: str) -> bytes:
    text = text.lower()
    if re.search("[a-zäéû]{3}", text[:_LONGEST]):
        text = _MONTH.sub(lambda name: f" #{name.lastindex:02} ", text)
    return text.encode()


def _orders(shape: bytes) -> tuple[str, ...] | None:
    text = shape.decode()
    return next((orders for layout, orders in _LAYOUTS.items() if layout.fullmatch(text)), None)
