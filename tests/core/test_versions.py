"""An id changes with the version of every algorithm behind its answer, and with nothing else."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import cvcore
from cvcore.declarations import algorithms
from cvcore.declarations.algorithms import Algorithm
from cvcore.declarations.registry import LAWS, PROCEDURES
from cvcore.nulls.samplers import FiniteSample
from cvcore.simulation.simulate import Simulation
from cvcore.simulation.work import Runner, using

Y = np.sin(np.arange(80.0) ** 2)


def test_a_new_version_anywhere_behind_an_algorithm_changes_its_identity():
    law = Algorithm("law")
    identities = [
        Algorithm("test", uses=(Algorithm("null", uses=(replace(law, version=version),)),)).identity()
        for version in (1, 2, 3)
    ]
    assert identities[0] == Algorithm("test").identity()
    assert identities[0] != identities[1] != identities[2] != identities[0]


@pytest.mark.parametrize(
    ("name", "parameters"),
    [(name, {"k": 1}) for name in ("sup-f", "avg-f", "exp-f", "me", "fluctuation", "nyblom")]
    + [("sup-f", {"k": 1, "breaks": 2}), ("me", {"h": 0.2}), ("cusum", {}), ("post-break", {})],
)
def test_a_test_uses_its_law(name, parameters):
    assert LAWS[name].load()(**parameters).algorithm.versions().items() <= PROCEDURES[name].algorithm.versions().items()


def test_a_test_uses_every_null_that_it_offers():
    for test in PROCEDURES.values():
        offered = next((each.options for each in test.parameters if each.name == "null"), ())
        for null, algorithm in {
            "finite-sample": algorithms.FINITE_SAMPLE,
            "bootstrap": algorithms.WILD_BOOTSTRAP,
        }.items():
            assert null not in offered or algorithm.name in test.algorithm.versions(), test.name
        assert algorithms.ESTIMATION.name in test.algorithm.versions(), test.name


@dataclass
class Watching(Runner):
    workers: int = 1
    seconds: float = 0.0

    def run(self, work):
        self.seconds += work.seconds if isinstance(work, Simulation) else 0
        return super().run(work)


def test_retuning_an_estimate_of_time_changes_no_number(monkeypatch):
    def run():
        with using(runner := Watching()):
            return cvcore.nyblom(Y, null="finite-sample", reps=70_000).critical_values, runner.seconds

    numbers, seconds = run()
    monkeypatch.setattr(FiniteSample, "seconds_per_draw", 1.0, raising=False)
    assert run() == (numbers, 70_000) and seconds < 1
