"""A category that first appears after the history. It changes a formula's dummies, which must not cost an old alarm."""

from dataclasses import replace

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.models import GeneralisedLinear, Model, Regression

# What is left of a column of length 1 when the others explain it.
_EXPLAINED = 1e-9


def as_in_history(model: Model, history: int) -> tuple[Model, int | None]:
    """The model with the dummies that the history alone would give, and the index of the first row they cannot code."""
    if isinstance(model, GeneralisedLinear):
        regression, first = _recoded(model.regression, history)
        return replace(model, regression=regression), first
    return _recoded(model, history) if isinstance(model, Regression) else (model, None)


def _recoded(model: Regression, history: int) -> tuple[Regression, int | None]:
    unseen = _unseen(model.X, model.names, history)
    of_instruments = {} if model.instruments is None else _unseen(model.instruments, model.instrument_names, history)
    if unseen:
        names = tuple(name for j, name in enumerate(model.names) if j not in unseen)
        model = replace(model, X=np.delete(model.X, list(unseen), axis=1), names=names, terms={})
    if of_instruments and model.instruments is not None:
        names = tuple(name for j, name in enumerate(model.instrument_names) if j not in of_instruments)
        model = replace(
            model, instruments=np.delete(model.instruments, list(of_instruments), axis=1), instrument_names=names
        )
    return model, min((*unseen.values(), *of_instruments.values()), default=None)


def _unseen(X: Floats, names: tuple[str, ...], history: int) -> dict[int, int]:
    """The dummies that other columns explain throughout the history, each with the first row where they do not."""
    dummies = [j for j, name in enumerate(names) if "[" in name]
    if not dummies or history <= len(names):
        return {}
    basis, size, found = np.empty((len(names), len(X))), 0, {}
    # Where the new category is the base, the history's own base is the first dummy, so that is tried last.
    for j in (*(j for j in range(len(names)) if j not in dummies), *reversed(dummies)):
        left = X[:, j] / (np.linalg.norm(X[:history, j]) or np.linalg.norm(X[:, j]) or 1.0)
        for _ in range(2):
            left = left - (basis[:size, :history] @ left[:history]) @ basis[:size]
        if (length := np.linalg.norm(left[:history])) > _EXPLAINED:
            basis[size], size = left / length, size + 1
        elif j in dummies and (differs := np.abs(left) > _EXPLAINED**0.75).any():
            found[j] = int(differs.argmax())
    return found
