"""Which `PreparedTest` serves a test on a given model."""

from cvcore.data.models import Model, NonlinearRegression, Regression
from cvcore.declarations.common import VARIANCE
from cvcore.declarations.declaration import Options, ProcedureDeclaration, load
from cvcore.errors import InputError
from cvcore.procedures.base import PreparedTest


def prepare_test(declaration: ProcedureDeclaration, model: Model | None, options: Options) -> PreparedTest:
    """The test's own class; or, for a model that it has no form for, the one that works on the model's scores."""
    target = declaration.target
    if (on_scores := declaration.on_scores) and model is not None:
        is_plain = isinstance(model, Regression) or (
            isinstance(model, NonlinearRegression) and on_scores.own_takes_nonlinear
        )
        has_own_form = is_plain and getattr(model, "instruments", None) is None
        if (
            not has_own_form
            or tests_variance(model, options)
            or ("changing" in options and not on_scores.own_takes_changing)
        ):
            target = on_scores.target
    test: PreparedTest = load(target)(declaration, model, options)
    return test


def tests_variance(model: Model, options: Options) -> bool:
    """Whether `changing` names the errors' variance. A term or parameter of that name comes first."""
    changing = options.get("changing", ())
    if VARIANCE not in changing:
        return False
    named = getattr(model, "regression", model)
    if VARIANCE in (*getattr(named, "names", ()), *getattr(named, "terms", ()), *getattr(named, "start", ())):
        return False
    if len(set(changing)) > 1:
        raise InputError("changing=variance goes alone. Test the coefficients and the variance in turn.", "changing")
    if not isinstance(model, Regression | NonlinearRegression):
        raise InputError(
            "changing=variance is for a regression's errors. Name this model's own parameters.", "changing"
        )
    return True
