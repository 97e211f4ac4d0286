"""The ways in which dates are written, told by a label's shape: 0 for each digit, and #00 for a month's name."""

import re
from functools import lru_cache

LONGEST_DATE = 40
_MONTH_NAMES = (
    "jan(?:uary?|uari|vier|v|eiro)?|jän(?:ner)?|ene(?:ro)?|gen(?:naio)?",
    "feb(?:ruary?|ruari|rero|braio)?|f[ée]vr?(?:ier)?|fevereiro",
    "mar(?:ch|s|zo|ço)?|märz?|mrz|maart|mrt",
    "apr(?:ile?)?|avr(?:il)?|abr(?:il)?",
    "mayo?|maio?|mag(?:gio)?|mei",
    "jun(?:e|i|io|ho)?|juin|giu(?:gno)?",
    "jul(?:y|i|io|ho)?|juil(?:let)?|lug(?:lio)?",
    "aug(?:ust|ustus)?|ao[ûu]t|ago(?:sto)?",
    "sep(?:t|tember|tembre|tiembre)?|set(?:tembre|embro)?",
    "o[ck]t(?:ober|obre|ubre)?|ott(?:obre)?|outubro",
    "nov(?:ember|embre|iembre|embro)?",
    "de[cz](?:ember|embro)?|déc(?:embre)?|dic(?:i?embre)?",
)
MONTH = re.compile("(?<![a-z])(?:" + "|".join(f"({names})" for names in _MONTH_NAMES) + r")(?![a-z])\.?")
_ROMAN = re.compile(r"(?<=[0-9]{4})[-:/. ]?q?(i{1,3}|iv)(?![a-z])|(?<![^\0])(i{1,3}|iv)(?=[-/. ][0-9]{4})")
_ZONE = r"(?:z| utc| ?[+-]00:?00)"
_TIME = rf"(?:[ t]00?:00(?::00(?:\.0+)?)?(?: ?[ap]m)?{_ZONE}?)?"
_NAMED = "[-/., _]*#00[-/., ]*"
_QUARTER = r"(?:q|t|k|kv|kw|qtr|quarter|quartal|trim|trimestre)\.? ?"
_WHOLE_YEAR = r"(?: a00|jj00| (?:(?:annual|ann\.?|year|yearly|full year|total|average|avg\.?|mean|jahr|année) ?){1,2})"
_ORDINAL = rf"0(?:st|nd|rd|th|er|e|\.|º|°)? ?{_QUARTER}"
# Each shape has the orders that its numbers may be in: year, month, day, quarter, half-year, week, the year in which a
# fiscal year ends, or a period of a length that the largest one tells. x is the other end of a span of months.
_LAYOUTS = {
    re.compile(shape): orders
    for shape, orders in {
        f"(?:fy ?)?0000{_WHOLE_YEAR}?": ("y",),
        "(?:fy ?)?0000 ?[-–/] ?0000|fy ?0000[-–/]00|0000–00": ("yf",),
        f"0000[-:/. _]*(?:{_QUARTER}00?|{_ORDINAL})|00[- ]?q0": ("yq",),
        f"(?:{_QUARTER}00?|{_ORDINAL})[-/ ,]*0000|(?:q0[-/ ']|0q[- ]?)00": ("qy",),
        "0000[- _]?(?:[hs]|half ?)00?": ("yh",),
        "[hs]0[- /]0000": ("hy",),
        "0000[- ]?w00?": ("yw",),
        f"0000[- _]?mm?00?|0000{_NAMED}": ("ym",),
        f"{_NAMED}(?:–|to)?{_NAMED}0000": ("xmy",),
        f"0000{_NAMED}(?:–|to)?{_NAMED}": ("ymx",),
        r"0000[-:/. ]00?|0000 ?\(00?\)": ("yp",),
        f"00?[-/. ]0000|m00? 0000|{_NAMED}00(?:00)?": ("my",),
        f"0000(?:[-/. ]00?[-/. ]|m00d|{_NAMED})00?{_TIME}|0000-00-00/0000-00-00": ("ymd",),
        rf"00?\.{_NAMED}00(?:00)?{_TIME}|00?{_NAMED}00(?:00)?{_TIME}": ("dmy",),
        f"{_NAMED}00?,? 0000{_TIME}": ("mdy",),
        f"00?[-/.] ?00?[-/.] ?00(?:00)?{_TIME}|00? 00? 0000": ("dmy", "mdy"),
    }.items()
}
# What a publisher adds to a provisional date, or to point to a note: 2019Q4*, 2021-12 (p), 2023 est.
_MARK = re.compile(
    r" *(?:[*†‡#¹²³⁴]+|\([^()]{1,14}\)|\[[^][]{1,14}\]| 0\)|(?<=[0 ])[prefb]| (?:est|prel|prov|rev)[a-z]*\.?) *$"
)
_SHAPE = bytes.maketrans(b"123456789", b"0" * 9)


def with_numbers(text: str) -> bytes:
    """In lower case, with the names of months and Roman quarters as numbers."""
    text = text.lower()
    if "i" in text:
        text = _ROMAN.sub(lambda found: f"q{('i', 'ii', 'iii', 'iv').index(found[1] or found[2]) + 1}", text)
    if re.search("[a-zäéû]{3}", text):
        text = MONTH.sub(lambda name: f" #{name.lastindex:02} ", text)
    return text.encode()


def shape_of(numbered: bytes) -> bytes:
    return numbered.translate(_SHAPE)


@lru_cache(maxsize=4096)
def orders_of(shape: bytes) -> tuple[str, ...] | None:
    """What the numbers in a label of this shape may stand for. None where it is no date."""
    text = shape.decode()
    for each in (text, _MARK.sub("", text)) if len(text) <= LONGEST_DATE + 4 else ():
        if orders := next((orders for layout, orders in _LAYOUTS.items() if layout.fullmatch(each)), None):
            return orders
    return None


def is_date(cell: str) -> bool:
    """Bare numbers, such as 1979 or 1979 12, are not counted here."""
    if len(cell) > LONGEST_DATE or cell.replace(" ", "").isdigit():
        return False
    return orders_of(shape_of(with_numbers(cell))) is not None
