"""The conclusion of the test `breaks`, from the JSON form of its answer."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import NormalDist

from cvcore.declarations.common import VARIANCE
from cvcore.digits import listed, p_value_clause, percent
from cvcore.results.paper import named
from cvcore.results.report import Body

WAYS = {"sieve": "the sieve tests", "sequential": "Bai and Perron's sequential tests", "bic": "BIC", "lwz": "LWZ"}
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_MOST_LISTED = 5
_PERSISTENT = 0.2
_MEANS: dict[str, Callable[[float], float]] = {
    "logit": lambda index: (1 + math.tanh(index / 2)) / 2,
    "probit": NormalDist().cdf,
    "poisson": math.exp,
}


def conclusion(body: Body, alpha: float) -> str:
    is_doubtful = any(warning["code"] == "persistence-or-breaks" for warning in body["warnings"])
    doubt = ["A slow drift with no break would explain the data too."] * is_doubtful
    return " ".join((_finding(body, alpha), *doubt, *_disagreements(body, alpha)))


def _finding(body: Body, alpha: float) -> str:
    breaks, select = body["breaks"], body["parameters"].get("select")
    count = f"{_number(len(breaks)).capitalize()} break{'s' * (len(breaks) > 1)}"
    how = {"sieve": "", None: ", as asked"}.get(select, f" by {WAYS.get(select)}")
    if not breaks:
        found = how or f" is found at the {percent(alpha)} level ({p_value(body['details']['sieve'][0])})"
        return f"{count}{found}."
    if len(breaks) > _MOST_LISTED:
        return f"{count}{how}, the first after {_date(breaks[0])} and the last after {_date(breaks[-1])}."
    return f"{count}{how}, after {listed([_date(each) for each in breaks])}{_change(body)}."


def _change(body: Body) -> str:
    """Of the coefficient that changed most clearly."""
    by_name = zip(*(regime["coefficients"] for regime in body["regimes"]), strict=True)
    changing = [each for each in by_name if each[0]["name"] in body["parameters"]["changing"]]
    known = [each for each in changing if all(value["estimate"] is not None for value in each)]
    if not known:
        return ""
    values, means = max(known, key=_clarity), regime_means(body)
    name, texts = values[0]["name"], estimates_text(means or values)
    plain = {
        "intercept": "the mean" if means else "the intercept",
        **({VARIANCE: "the variance"} if is_of_variance(body) else {}),
    }
    subject = plain.get(name, f"the coefficient on {name}")
    moves = [later["estimate"] > earlier["estimate"] for earlier, later in pairwise(values)]
    steps = [f"{'rose' if is_up else 'fell'} to {text}" for is_up, text in zip(moves, texts[1:], strict=True)]
    steps[0] = steps[0].replace(" to ", f" from {texts[0]} to ")
    return f": {'the clearest change is that ' * (len(changing) > 1)}{subject} {', then '.join(steps)}"


def is_of_variance(body: Body) -> bool:
    return "log_likelihood" in body["details"]["partitions"][0] and not body["parameters"].get("family")


def regime_means(body: Body) -> list[Body]:
    """Each regime's mean with its standard error, where the model is no more than that."""
    values = [each for regime in body["regimes"] for each in regime["coefficients"]]
    if any(each["name"] != "intercept" or each["estimate"] is None for each in values):
        return []
    if not (mean := _MEANS.get(body["parameters"].get("family"))):
        return values
    pairs = ((each["estimate"], min(each["std_error"], 1)) for each in values)
    return [
        {"estimate": mean(index), "std_error": (mean(index + error) - mean(index - error)) / 2}
        for index, error in pairs
    ]


def _clarity(values: Sequence[Body]) -> float:
    return sum(
        abs(later["estimate"] - earlier["estimate"]) / (math.hypot(earlier["std_error"], later["std_error"]) or 1e-300)
        for earlier, later in pairwise(values)
    )


def _disagreements(body: Body, alpha: float) -> list[str]:
    """A sentence for each other number that some way of choosing finds."""
    found, select, by_count = len(body["breaks"]), body["parameters"].get("select"), dict[int, list[str]]()
    for way, count in body["details"]["selected"].items():
        if count != found:
            by_count.setdefault(count, []).append(way)
    sentences = []
    for count, ways in by_count.items():
        who = listed([WAYS[way] for way in ways])
        verb = "finds" if ways in (["bic"], ["lwz"]) else "find"
        partition = body["details"]["partitions"][count]
        dates = partition["labels"] or [f"row {row}" for row in partition["rows"]]
        where = f", after {listed(dates)}" if 0 < count <= _MOST_LISTED else ""
        what = f"{_number(count)} break{'s' * (count > 1)}{where}"
        reason = _why_more(body, ways) if count > found else _why_fewer(body, ways, count, alpha)
        sentences.append(f"{who[0].upper()}{who[1:]} {verb} {what}{reason if select or 'sieve' in ways else ''}.")
    return sentences


def _why_more(body: Body, ways: list[str]) -> str:
    found, steps, select = len(body["breaks"]), body["details"]["sieve"], body["parameters"].get("select")
    if body["details"]["selected"].get("sieve") == found < len(steps):
        step, them = steps[found], "the rest" if found else "the data"
        if cause := _cause(step):
            return f", but {cause} alone explains {them} as well ({p_value(step)})"
        if ways == ["sequential"]:
            return f", but their limit law can reject too often, and by simulation {p_value(step)} for any more"
        return f", but chance explains {them} as well ({p_value(step)})"
    if select == "sequential":
        return f": {_why_sequential_stops(body, found)}"
    if select in ("bic", "lwz"):
        return f": {WAYS[select]} asks more of each break, and so misses small ones"
    return ""


def _why_fewer(body: Body, ways: list[str], count: int, alpha: float) -> str:
    if "sieve" in ways:
        steps = body["details"]["sieve"]
        if count >= len(steps):
            return ""
        step, them = steps[count], "the rest" if count else "the data"
        if cause := _cause(step):
            return f": {cause} alone explains {them} as well ({p_value(step)})"
        return f": the evidence for more falls short of the {percent(alpha)} level ({p_value(step)})"
    criteria = [WAYS[way] for way in ways if way != "sequential"]
    reasons = [_why_sequential_stops(body, count)] if "sequential" in ways else []
    reasons += [f"{listed(criteria)} ask{'s' * (len(criteria) == 1)} more of each break"] if criteria else []
    return f": {', and '.join(reasons)}"


def _why_sequential_stops(body: Body, count: int) -> str:
    test, name = body["details"]["sequential"][count], f"sup F({count + 1}|{count})" if count else "sup F(1)"
    is_masked: bool = max(body["details"]["selected"].values()) > count + 1
    return f"{name} falls short ({p_value(test)})" + ", as one break that is left out can hide another" * is_masked


def _cause(step: Body) -> str | None:
    """What, in the model that a step drew from, can look like breaks."""
    if step.get("arch"):
        return "the clustering of volatility"
    return "persistence" if step["persistence"] >= _PERSISTENT else None


def estimates_text(values: Sequence[Body]) -> list[str]:
    """To the same decimal place: about the second digit of the least standard error, and enough to tell them apart."""
    estimates = [each["estimate"] for each in values]
    largest = max(map(abs, estimates)) or 1.0
    gaps = (abs(later - earlier) for earlier, later in pairwise(estimates))
    finest = min(
        (size for size in (*(each["std_error"] for each in values), *gaps) if size > 1e-12 * largest), default=largest
    )
    decimals = 1 - math.floor(math.log10(finest))
    if not 1e-5 < largest < 1e15:
        return [f"{each:.{max(decimals + math.floor(math.log10(largest)), 1)}e}" for each in estimates]
    return [f"{round(each, max(decimals, 0)) + 0.0:,.{max(decimals, 0)}f}" for each in estimates]


def p_value(entry: Body) -> str:
    return p_value_clause(entry["p_value"], is_bound=entry["p_value_is_bound"])


def span(first: Body, last: Body) -> str:
    if first["row"] == last["row"]:
        return named(first)
    return f"rows {first['row']} to {last['row']}" if first["label"] is None else f"{named(first)} to {named(last)}"


def _date(point: Body) -> str:
    is_certain = point["lower"]["row"] == point["upper"]["row"]
    return f"{named(point)} ({'no other date fits' if is_certain else span(point['lower'], point['upper'])})"


def _number(count: int) -> str:
    return _NUMBERS[count] if count < len(_NUMBERS) else str(count)
