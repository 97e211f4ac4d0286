"""The plot of any answer. matplotlib loads only when the first one is drawn."""

from collections.abc import Sequence
from dataclasses import replace

from app.answers import Answer, Body
from app.errors import Refusal
from app.jobs.probe import NeedsJob, Probe
from app.render.kinds import KINDS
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

MARKED = replace(STATISTIC, required=False, help="Statistics to mark on the null distribution of a lookup.")
# Estimated seconds for the density of an exact law.
_PATIENCE_SECONDS = 10.0


def stored_plot(service: Service, asker: str, result_id: str, ending: str, fields: Fields) -> bytes:
    """It draws on stored simulations alone, and starts no long work."""
    statistics = read_values((MARKED,), fields, "A plot").get("statistic", ())
    answer = get_result(service, asker, result_id)
    try:
        with using(Probe(service.database, SHARED, _PATIENCE_SECONDS)):
            return draw(answer, ending, statistics)
    except NeedsJob:
        way_out = "Its density takes too long for a request. Use --plot on the command line."
        if needs_simulation(answer):
            way_out = "Its simulation is no longer stored. Ask for this law at another level, and then for the plot."
        raise Refusal(f"Result {result_id} cannot be plotted here. {way_out}", status=409) from None


def needs_simulation(answer: Answer) -> bool:
    return _has_density(answer) and answer.body["method"] == "simulation"


def draw(answer: Answer, ending: str, statistics: Sequence[object] = ()) -> bytes:
    from cvcore import plots

    body = answer.body
    if _has_density(answer):
        asked = [entry["statistic"] for entry in body["values"] if answer.kind == "p-values"]
        figure = plots.plot_law(_law_of(body), [*statistics, *asked], () if asked else body["values"])
    elif statistics:
        raise InputError("statistic is marked on a null distribution, and this is none. Leave it out.", "statistic")
    else:
        figure = getattr(plots, KINDS[answer.kind].figure)({"axes": {}, **body})
    return plots.as_file(figure, ending)


def _has_density(answer: Answer) -> bool:
    return answer.kind in ("critical-values", "p-values") and LAWS[answer.body["distribution"]].has_p_values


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
