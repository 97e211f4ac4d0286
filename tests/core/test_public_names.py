"""What `help()` and an editor show of each public name is complete and true."""

import doctest
import inspect

import numpy as np
import pandas as pd
import pytest

import cvcore
from cvcore.declarations.registry import LAWS

NAMES = [*sorted(each.load().__name__ for each in LAWS.values()), "boundary_crossing"]


@pytest.mark.parametrize("name", NAMES)
def test_the_docstring_is_whole_and_its_example_runs(name):
    public = getattr(cvcore, name)
    for heading in ("Parameters", "References", "Examples"):
        assert f"{heading}\n{'-' * len(heading)}\n" in inspect.getdoc(public)
    names = {"cvcore": cvcore, "np": np, "pd": pd}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(public), names, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
