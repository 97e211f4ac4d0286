"""A test's result in words. It reads the result's JSON form, so that a stored answer reads the same as a new one."""

from collections.abc import Mapping, Sequence
from typing import Any

from cvcore.data.timeline import Point
from cvcore.declarations.registry import PROCEDURES
from cvcore.digits import percent, rounded, settings_text, with_error

Body = Mapping[str, Any]


def usual_level(body: Body) -> Body:
    """The entry of `critical_values` that is nearest to 5%."""
    entries: Sequence[Body] = body["critical_values"]
    return min(entries, key=lambda entry: abs(entry["alpha"] - 0.05))


def conclusion(body: Body) -> str:
    """One plain sentence."""
    entry = usual_level(body)
    verdict = "rejected" if entry["reject"] else "not rejected"
    if "interval" in body:
        given = body["parameters"]
        subject = given.get("coefficient") or "the coefficient"
        return (
            f"The {percent(1 - entry['alpha'])} confidence interval for {subject} "
            f"{'before' if given['side'] == 'pre' else 'after'} the break is {_interval(body)}, "
            f"so the value {given['null_value']:g} is {verdict}."
        )
    where = f", with the old regime ending at {_breaks(body)}" if entry["reject"] and body["breaks"] else ""
    return (
        f"The hypothesis that {PROCEDURES[body['test']].null_hypothesis} is {verdict} "
        f"at the {percent(entry['alpha'])} level ({_p_value(body)}){where}."
    )


def summary_rows(body: Body) -> list[tuple[str, str]]:
    declaration, method = PROCEDURES[body["test"]], body["method"]
    rows = [("Test", declaration.title), ("Statistic", rounded(body["statistic"]))]
    if body["p_value"] is not None:
        rows.append(("P-value", with_error(body["p_value"], body["p_value_uncertainty"], method)))
    for entry in body["critical_values"]:
        value = with_error(entry["critical_value"], entry["uncertainty"], method)
        rows.append((f"{percent(entry['alpha'])} critical value", value + (", rejected" if entry["reject"] else "")))
    if body["breaks"]:
        rows.append(("Break after", _breaks(body)))
    if "interval" in body:
        rows.append(("Interval", _interval(body)))
    if body["n_obs"] is not None:
        rows.append(("Observations", str(body["n_obs"])))
    rows += [("Method", method), ("Parameters", settings_text(body["parameters"]))]
    rows += [("Warning", warning["message"]) for warning in body["warnings"]]
    return [*rows, ("Cite", declaration.citation)]


def summary_text(body: Body) -> str:
    rows = summary_rows(body)
    width = max(len(name) for name, _ in rows)
    return "\n".join([body["conclusion"], "", *(f"{name:<{width}}  {text}" for name, text in rows)])


def _p_value(body: Body) -> str:
    is_bound = any(warning["code"] == "p-value-is-upper-bound" for warning in body["warnings"])
    return f"p {'<' if is_bound else '='} {rounded(body['p_value'], body['p_value_uncertainty'], 2)}"


def _breaks(body: Body) -> str:
    return " and ".join(str(Point(each["row"], each["label"])) for each in body["breaks"])


def _interval(body: Body) -> str:
    return f"[{rounded(body['interval']['lower'], None, 5)}, {rounded(body['interval']['upper'], None, 5)}]"
