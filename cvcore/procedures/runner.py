"""The one way from a call to a result, for every test, in the library and in the service."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cvcore.data.events import without_events
from cvcore.data.models import Model
from cvcore.data.reading import ModelData, read_model
from cvcore.data.splitting import Split
from cvcore.declarations.collection import ADJUST, COLLECTION_FIELDS
from cvcore.declarations.common import SIMULATION_UNUSED
from cvcore.declarations.declaration import Options, ProcedureDeclaration
from cvcore.declarations.model import MODEL_FIELDS
from cvcore.declarations.parameters import Column, read_values
from cvcore.errors import InputError
from cvcore.nulls.distribution import Significance
from cvcore.procedures.assumptions import Checked, check_assumptions
from cvcore.procedures.base import PreparedTest, ResponseTest
from cvcore.procedures.collection.running import run_collection
from cvcore.procedures.null_choice import choose_null, null_distribution, null_warnings
from cvcore.procedures.preparing import prepare_test
from cvcore.results.result import CriticalValue, Result

_DATA_ARGUMENTS = {"y", "X", "instruments", "data", *(each.name for each in MODEL_FIELDS)}


def run_test(declaration: ProcedureDeclaration, arguments: Mapping[str, Any], request_id: str | None = None) -> Any:
    """A `Result`, or a `Collection` with by or each.

    `arguments` are those that were given to the test's public function. A formula is `y`.
    """
    many = {each.name: arguments[each.name] for each in COLLECTION_FIELDS if each.name in arguments}
    arguments = {name: value for name, value in arguments.items() if name not in many}
    many = read_collection_fields(declaration, many) if many else {}
    fields = {name: value for name, value in arguments.items() if name in _DATA_ARGUMENTS}
    options = declaration.options({name: value for name, value in arguments.items() if name not in fields})
    if not _needs_model(declaration, fields | many, options):
        return assess(prepare_test(declaration, None, options))
    sources = {name: fields.pop(name, None) for name in ("y", "X", "instruments", "data")}
    columns = _columns(declaration, options, sources["data"] is not None)
    if many:
        split = Split(sources, fields, columns, declaration.models, many.get("by", ()), many.get("each", ()))
        return run_collection(declaration, split, options, many.get("adjust"), _test_data, request_id)
    data = read_model(**sources, fields=fields, columns=columns, accepts=declaration.models)
    return _test_data(declaration, data, options)


def read_collection_fields(declaration: ProcedureDeclaration, given: Mapping[str, object]) -> dict[str, Any]:
    """Those that ask for a collection, checked. The default of adjust changes nothing, and is left out."""
    if "adjust" in given and declaration.adjustment != "p-values":
        rule = "always uses Bonferroni's rule" if declaration.adjustment == "bonferroni" else "has no p-values"
        raise InputError(f"{declaration.name} {rule}, so leave out adjust.", "adjust")
    values = {
        name: value
        for name, value in read_values(COLLECTION_FIELDS, given, declaration.name).items()
        if value != ADJUST.default
    }
    if values.keys() == {"adjust"}:
        raise InputError("adjust is for many series. Give by or each, or leave it out.", "adjust")
    return values


def _test_data(declaration: ProcedureDeclaration, data: ModelData, options: Options) -> Result:
    options.update(data.columns)
    result = _run_on(declaration, data.model, options)
    # The model comes first, and a column's name stands in place of its values.
    parameters = {**data.parameters, **result.parameters, **data.parameters}
    return replace(result, parameters=parameters, warnings=(*data.warnings, *result.warnings))


def _run_on(declaration: ProcedureDeclaration, model: Model, options: Options) -> Result:
    try:
        return assess(prepare_test(declaration, model, options))
    except InputError:
        for smaller in without_events(model, options.get("coefficient")) if declaration.leaves_out_events else ():
            with suppress(InputError):
                changes = declaration.load().options_on_rows(options, model.timeline, smaller.kept)
                changed = Options({**options.given, **changes}, *options.maps[1:])
                result = assess(prepare_test(declaration, smaller.model, changed))
                return replace(result, warnings=(smaller.warning, *result.warnings))
        raise


def assess(test: PreparedTest, *, checks: bool = True) -> Result:
    """Pick the null, set the observed statistic against it, check the residuals, and build the result."""
    observed, null = test.observed, choose_null(test)
    distribution = null_distribution(test, null)
    significance = Significance.of(observed, distribution, test.options, test.divisor)
    parameters, details, warnings = test.parameters(), test.details(significance), list(test.warnings())
    if isinstance(test, ResponseTest):
        parameters["null"] = null
        warnings += [*null_warnings(test, null), *test.warnings_on(significance)]
        details |= {} if null == "asymptotic" else _asymptotic_p_value(test)
        details |= {"error_model": test.describe_error_model()} if null == "sieve" else {}
    checked = check_assumptions(test, null) if checks else Checked()
    details |= checked.details
    # The sieve's p-value takes reps and seed too.
    of_null = [each for each in significance.warnings if each != SIMULATION_UNUSED or "sieve_p_value" not in details]
    p_value, alphas = significance.p_value, [float(alpha) for alpha in significance.alphas]
    return test.result(
        test=test.declaration.name,
        parameters={**parameters, "alpha": alphas, **distribution.settings},
        method=distribution.method,
        n_obs=None if test.timeline is None else len(test.timeline),
        statistic=significance.statistic,
        pvalue=p_value and p_value.value,
        pvalue_uncertainty=p_value and p_value.uncertainty,
        critical_values=tuple(
            CriticalValue(alpha, each.value, each.uncertainty, bool(significance.statistic > each.value))
            for alpha, each in zip(alphas, significance.critical_values, strict=True)
        ),
        breaks=test.breaks(),
        details=details,
        warnings=tuple(dict.fromkeys((*warnings, *of_null, *checked.warnings))),
    )


def _asymptotic_p_value(test: ResponseTest) -> dict[str, object]:
    if test.trends or not test.has_quick_limit_law or not (p_value := test.limit_law().p_value(test.observed)):
        return {}
    is_bound = any(notice.code == "p-value-is-upper-bound" for notice in p_value.warnings)
    return {"asymptotic_p_value": p_value.value, "asymptotic_p_value_is_bound": is_bound}


def _needs_model(declaration: ProcedureDeclaration, fields: Mapping[str, object], options: Options) -> bool:
    stand_in = declaration.replaces_model
    if stand_in and not fields and stand_in not in options:
        raise InputError(f"{declaration.name} needs a model and its data, or else {stand_in}.", stand_in)
    if stand_in in options and fields:
        raise InputError(f"{stand_in} stands in for a model and its data. Leave one of the two out.", stand_in)
    return stand_in not in options


def _columns(declaration: ProcedureDeclaration, options: Options, has_names: bool) -> dict[str, object]:
    """The options that have a value for each row, as arrays or as the names of columns."""

    def is_choice(parameter: Column, value: object) -> bool:
        return isinstance(value, str) and (value in parameter.options if has_names else bool(parameter.options))

    return {
        each.name: options[each.name]
        for each in declaration.parameters
        if isinstance(each, Column) and each.name in options and not is_choice(each, options[each.name])
    }
