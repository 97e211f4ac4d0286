"""The plot of any answer. matplotlib loads only when the first one is drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from app.errors import Refusal
from app.jobs.probe import NeedsJob, Probe
from app.service.context import Service
from app.service.question import Fields
from app.service.records import get_result
from app.store.schema import SHARED
from cvcore.declarations.common import STATISTIC
from cvcore.declarations.parameters import exact, read_values
from cvcore.declarations.registry import LAWS
from cvcore.distributions.law import Law
from cvcore.errors import InputError
from cvcore.simulation.work import using

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Body = Mapping[str, Any]

MARKED = replace(STATISTIC, required=False, help="Statistics to mark on the null distribution of a lookup.")
# Estimated seconds for the density of an exact law.
_PATIENCE_SECONDS = 10.0


def stored_plot(service: Service, asker: str, result_id: str, ending: str, fields: Fields) -> bytes:
    """It draws on stored simulations alone, and starts no long work."""
    statistics = read_values((MARKED,), fields, "A plot").get("statistic", ())
    body = get_result(service, asker, result_id)
    try:
        with using(Probe(service.database, SHARED, _PATIENCE_SECONDS)):
            return draw(body, ending, statistics)
    except NeedsJob:
        way_out = (
            "Its simulation is no longer stored. Ask for a value of this law at another level, and then for the plot."
            if needs_simulation(body)
            else "Its density takes too long for a request. Use --plot on the command line."
        )
        raise Refusal(f"Result {result_id} cannot be plotted here. {way_out}", status=409) from None


def needs_simulation(body: Body) -> bool:
    return _is_of_a_law(body) and body["method"] == "simulation"


def draw(body: Body, ending: str, statistics: Sequence[object] = ()) -> bytes:
    from cvcore.plots import as_file

    return as_file(_figure(body, statistics), ending)


def _figure(body: Body, statistics: Sequence[object]) -> "Figure":
    from cvcore import plots

    if _is_of_a_law(body):
        asked = [entry["statistic"] for entry in body["values"] if "statistic" in entry]
        return plots.plot_law(_law_of(body), [*statistics, *asked], () if asked else body["values"])
    if statistics:
        raise InputError(
            "statistic is marked on a null distribution, and this plot is none. Leave it out.", "statistic"
        )
    if "critical_values" in body:
        return plots.plot_test(body)
    if "distribution" not in body:
        return plots.plot_power(body)
    return plots.plot_table({"axes": {}, **body})


def _is_of_a_law(body: Body) -> bool:
    """Whether the answer is a lookup of one law that has a density."""
    return "distribution" in body and "axes" not in body and LAWS[body["distribution"]].has_p_values


def _law_of(body: Body) -> Law:
    """The law that gave a lookup, on the very simulation that it used."""
    given = {name: value for name, value in body["parameters"].items() if name != "digits"}
    if given.pop("precision", None):
        given["reps"] = max(entry["reps"] for entry in body["values"])
    start = exact(given.get("trim_from"))
    # One minus a long decimal has been rounded in the answer.
    if start is not None and float(1 - start) == given["trim_to"]:
        given["trim"] = given.pop("trim_from")
        del given["trim_to"]
    law: Law = LAWS[body["distribution"]].load()(**given, method=body["method"])
    return law
