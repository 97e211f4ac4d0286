"""What a law or a test says of itself, once: the API, the commands, the web form and the manual derive from it."""

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any

from cvcore.declarations.algorithms import Algorithm
from cvcore.declarations.collection import BY, COLLECTION_FIELDS, EACH, Adjustment
from cvcore.declarations.parameters import Parameter, Reader, defaults


class Options(ChainMap[str, Any]):
    """The checked values of a law's or a test's parameters, with the fixed defaults of those that were left out."""

    @property
    def given(self) -> Mapping[str, Any]:
        return self.maps[0]


@dataclass(frozen=True, kw_only=True)
class Declaration:
    name: str
    title: str
    description: str
    citation: str
    parameters: tuple[Parameter, ...]
    # "module:name" of the law's class or the test's `PreparedTest`, loaded only when it is used.
    target: str

    def read(self, given: Mapping[str, object]) -> dict[str, Any]:
        """The checked values of the parameters that were given; `defaults` has the rest."""
        return self._reader(given)

    @property
    def library_name(self) -> str:
        return self.target.partition(":")[2]

    def options(self, given: Mapping[str, object]) -> Options:
        return Options(self.read(given), dict(self.defaults))

    @cached_property
    def _reader(self) -> Reader:
        return Reader(self.parameters, self.name)

    @cached_property
    def defaults(self) -> Mapping[str, Any]:
        return defaults(self.parameters)

    def load(self) -> Any:
        return load(self.target)


@dataclass(frozen=True, kw_only=True)
class LawDeclaration(Declaration):
    levels: Parameter
    has_p_values: bool = True


@dataclass(frozen=True)
class OnScores:
    """The `PreparedTest` that serves the variance, and every model that the test has no form of its own for."""

    target: str
    # Whether the test's own form takes nonlinear least squares, and whether it takes `changing`.
    own_takes_nonlinear: bool = False
    own_takes_changing: bool = True


@dataclass(frozen=True, kw_only=True)
class ProcedureDeclaration(Declaration):
    null_hypothesis: str
    algorithm: Algorithm
    # Models beyond a linear regression that it takes, of `model.ALL_MODELS`.
    models: frozenset[str] = frozenset()
    on_scores: OnScores | None = None
    # Whether it goes on without the rows of an event, where its subsamples cannot estimate the event's dummy.
    leaves_out_events: bool = False
    # "module:name" of the function that draws an answer on a figure's axes, and of the `Report` that words it.
    figure: str
    report: str = "cvcore.results.report:Report"
    # The same of a `DecisionRule` that is tuned to decide on many samples at once, where the general ones do not serve.
    decision_rule: str | None = None
    # Its function in the library, where that is not its own name.
    function: str | None = None
    # A parameter that stands in for the model and its data.
    replaces_model: str | None = None
    adjustment: Adjustment = "p-values"
    # Whether a later request, on more rows, needs the same simulations. A collection then stores them all.
    reuses_simulations: bool = False
    # The option by which a collection asks for a finer p-value, where reps would make other simulations longer too.
    p_value_reps: str = "reps"

    @property
    def collection_fields(self) -> tuple[Parameter, ...]:
        return COLLECTION_FIELDS if self.adjustment == "p-values" else (BY, EACH)

    @property
    def library_name(self) -> str:
        return self.function or self.name.replace("-", "_")

    def takes(self, name: str) -> bool:
        return any(parameter.name == name for parameter in self.parameters)


def load(target: str) -> Any:
    module, name = target.split(":")
    return getattr(import_module(module), name)
