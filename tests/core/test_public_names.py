"""What `help()` and an editor show of each public name is complete and true."""

import doctest
import inspect

import numpy as np
import pandas as pd
import pytest

import cvcore
from cvcore.declarations.registry import LAWS, PROCEDURES

DECLARED = {each.library_name: each for each in (*LAWS.values(), *PROCEDURES.values())}


@pytest.mark.parametrize("name", cvcore.__all__)
def test_the_docstring_is_whole_and_its_example_runs(name):
    public = getattr(cvcore, name)
    for heading in ("Parameters", "References", "Examples"):
        assert f"{heading}\n{'-' * len(heading)}\n" in inspect.getdoc(public)
    names = {"cvcore": cvcore, "np": np, "pd": pd}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(public), names, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


@pytest.mark.parametrize("name", DECLARED)
def test_the_signature_names_every_option_with_its_declared_default(name):
    signature = {key.rstrip("_"): each for key, each in inspect.signature(getattr(cvcore, name)).parameters.items()}
    assert all(each.kind is not each.VAR_KEYWORD for each in signature.values())
    for parameter in DECLARED[name].parameters:
        default = signature[parameter.name].default
        assert (default is inspect.Parameter.empty) == parameter.required
        if parameter.default is not None:
            assert parameter.read(default) == parameter.read(parameter.default), parameter.name


def test_a_default_that_is_spelled_out_changes_nothing():
    y = np.sin(np.arange(60.0) ** 2)
    spelled = {"trim": 0.15, "breaks": 1, "form": "f", "covariance": "classical", "seed": 0, "missing": "trim"}
    assert cvcore.sup_f(y, reps=999, **spelled).to_dict() == cvcore.sup_f(y, reps=999).to_dict()


def test_an_unknown_keyword_is_told_the_nearest_name():
    for caught in (cvcore.InputError, TypeError):
        with pytest.raises(caught, match="Did you mean 'covariance'"):
            cvcore.nyblom([1, 2, 4, 3], covarience="hc0")
