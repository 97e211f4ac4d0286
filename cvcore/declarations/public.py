"""What the library's public functions and classes take from their declarations: help, and the reading of a call."""

import inspect
import textwrap
from collections.abc import Callable, Collection, Iterable, Mapping
from fractions import Fraction
from functools import wraps
from types import FunctionType
from typing import Any, TypeVar, cast

from cvcore.declarations.parameters import Parameter
from cvcore.errors import InputError, quoted, suggestion

Public = TypeVar("Public", bound=Callable[..., Any])
# A number is read as the decimal that it prints as. Text or a fraction gives more digits than a float has.
Real = float | Fraction | str


class UnknownKeyword(InputError, TypeError):
    """Python's callers expect the one, and cvcore's the other."""


def public(parameters: Iterable[Parameter], citation: str, subject: str) -> Callable[[Public], Public]:
    """Decorate a function or a class whose signature names its parameters, with their real defaults.

    Its docstring gets the sections Parameters and References. An argument that the caller leaves out reaches the body
    as None, so that `arguments(locals())` tells what was asked for from what is merely the default.
    """
    known = {parameter.name: parameter for parameter in parameters}

    def decorate(target: Any) -> Any:
        function = target.__init__ if inspect.isclass(target) else target
        signature = inspect.signature(function).parameters
        body = _with_none_for_defaults(function, signature.values())

        @wraps(function)
        def call(*values: object, **keywords: object) -> object:
            try:
                return body(*values, **keywords)
            except TypeError:
                for name in keywords.keys() - signature.keys():
                    message = f"{subject} has no parameter {quoted(name)}. {suggestion(name, known)}"
                    raise UnknownKeyword(message, name[:60]) from None
                raise

        if inspect.isclass(target):
            cast(Any, target).__init__ = call
        documented = target if inspect.isclass(target) else call
        described = [_entry(each, known[name.rstrip("_")]) for name, each in signature.items() if name != "self"]
        documented.__doc__ = _docstring(inspect.getdoc(target) or "", described, citation)
        return documented

    return cast(Callable[[Public], Public], decorate)


def _with_none_for_defaults(function: Any, signature: Collection[inspect.Parameter]) -> Callable[..., object]:
    """A copy, as filling them in at each call would take as long as an exact p-value does."""
    copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    copy.__kwdefaults__ = {each.name: None for each in signature if each.kind is each.KEYWORD_ONLY}
    copy.__defaults__ = (None,) * function.__code__.co_argcount
    return copy


def arguments(local_names: Mapping[str, Any]) -> dict[str, Any]:
    """Those that were given, under their declared names: `break_` is `break`."""
    return {name.rstrip("_"): value for name, value in local_names.items() if value is not None and name != "self"}


def _entry(argument: inspect.Parameter, parameter: Parameter) -> str:
    default = {None: ", optional", argument.empty: ""}.get(argument.default, f", default {argument.default!r}")
    expected = parameter.expected() + ", or a list of them" * parameter.many
    return f"{argument.name} : {expected}{default}\n{_indented(parameter.help)}"


def _docstring(written: str, entries: Iterable[str], citation: str) -> str:
    summary, returns, rest = written.partition("Returns\n---")
    if not returns:
        summary, returns, rest = written.partition("Examples\n---")
    before, heading, examples = (returns + rest).partition("Examples\n---")
    listed = "\n".join(entries)
    references = f"References\n----------\n.. [1] {_indented(citation).lstrip()}"
    return f"{summary}Parameters\n----------\n{listed}\n\n{before}{references}\n\n{heading}{examples}"


def _indented(text: str) -> str:
    return textwrap.fill(text, 100, initial_indent="    ", subsequent_indent="    ")
