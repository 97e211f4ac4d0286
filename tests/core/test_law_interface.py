"""How the limit laws read their parameters, choose a method, warn and refuse."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

from cvcore import (
    AccuracyWarning,
    AvgF,
    Cusum,
    ExpF,
    Fluctuation,
    InputError,
    MovingEstimates,
    Nyblom,
    SupF,
    boundary_crossing,
)
from cvcore.declarations.common import SIMULATION_UNUSED
from cvcore.declarations.parameters import plain
from cvcore.simulation import work


def codes(estimate):
    return [notice.code for notice in estimate.warnings]


def test_equivalent_requests_have_equal_parameters():
    expected = {"k": 2, "trim_from": 0.15, "trim_to": 0.85, "breaks": 1, "scale": "wald"}
    for law in (SupF(2), SupF(k="2", trim=".150", method="exact"), SupF(2, trim_from=0.15, trim_to=Fraction(17, 20))):
        assert (plain(law.parameters), law.method, law.warnings) == (expected, "exact", ())


def test_a_simulated_law_lists_its_settings():
    assert plain(MovingEstimates(h=0.2).parameters) == {
        "k": 1,
        "h": 0.2,
        "sided": "two",
        "reps": 100_000,
        "seed": 0,
        "grid": None,
    }
    assert SupF(1, breaks=2).parameters["grid"] == 1000
    law = Nyblom(grid=50, precision=0.1)
    assert (law.method, plain(law.parameters)) == ("simulation", {"k": 1, "precision": 0.1, "seed": 0, "grid": 50})
    assert law.algorithm != Nyblom().algorithm


@pytest.mark.parametrize("setting", [{"reps": 500}, {"seed": 1}, {"precision": 0.1}])
def test_an_exact_law_says_that_simulation_settings_are_unused(setting):
    law = AvgF(2, **setting)
    assert (law.method, law.parameters, law.warnings) == ("exact", AvgF(2).parameters, (SIMULATION_UNUSED,))


@pytest.mark.parametrize(
    ("call", "parameter", "mention"),
    [
        (lambda: SupF(), "k", "needs k"),
        (lambda: SupF(501), "k", "500"),
        (lambda: SupF(1, trim=15), "trim", "0.15"),
        (lambda: SupF(1, trim=0), "trim", "1e-07"),
        (lambda: SupF(1, trimm=0.1), "trimm", "'trim'"),
        (lambda: SupF(1, trim=0.1, trim_to=0.8), "trim", "only one"),
        (lambda: SupF(1, trim_from=0.2, trim_to=0.1), "trim_to", "above"),
        (lambda: AvgF(1, trim_from=1, trim_to=1), "trim_to", "Widen"),
        (lambda: SupF(1, breaks=2, trim_from=0.1, trim_to=0.8), "trim", "symmetric"),
        (lambda: AvgF(1, breaks=2, weights="nyblom"), "weights", "uniform"),
        (lambda: ExpF(1, c=0), "c", "above 0"),
        (lambda: ExpF(1, breaks=2, method="exact"), "method", "breaks"),
        (lambda: Cusum(grid=100, method="exact"), "method", "grid"),
        (lambda: MovingEstimates(h=0.2, method="exact"), "method", "h below"),
        (lambda: MovingEstimates(h=0.6, digits=20), "digits", "h=0.5"),
        (lambda: MovingEstimates(method="simulation", digits=20), "digits", "exact"),
        (lambda: Fluctuation(reps=100, precision=0.1), "precision", "only one"),
        (lambda: Nyblom(method="simulation", reps=100).isf(0.001), "reps", "4999"),
        (lambda: Nyblom(method="simulation", precision=1e-9).sf(0.3), "precision", "larger"),
        (lambda: ExpF(1).isf(1 - 1e-12), "alpha", "0.999999"),
        (lambda: Cusum().isf(1), "alpha", "below 1"),
        (lambda: Cusum().sf(math.nan), "statistic", "nan"),
        (lambda: Cusum().sf("high"), None, "number"),
        (lambda: boundary_crossing(1, -1), "lower", "below"),
        (lambda: boundary_crossing(-1, 1, h=0.3), "h", "0.5"),
    ],
)
def test_refusals_name_their_cause(call, parameter, mention):
    with pytest.raises(InputError, match=mention) as refusal:
        call()
    assert refusal.value.parameter == parameter


@pytest.mark.parametrize(("scale", "divisor"), [("f", 6), ("per-break", 2)])
def test_scales_divide_the_wald_law(scale, divisor):
    wald, scaled = (SupF(3, breaks=2, grid=40, reps=500, scale=each) for each in ("wald", scale))
    (expected,), (estimate,) = wald.critical_values(0.1), scaled.critical_values(0.1)
    assert (estimate.value, estimate.uncertainty) == (expected.value / divisor, expected.uncertainty / divisor)
    assert scaled.sf(18 / divisor) == wald.sf(18)


def test_the_f_scale_of_an_exact_law():
    assert AvgF(4, scale="f").isf(0.05) == AvgF(4).isf(0.05) / 4
    assert SupF(4, scale="f").cdf(3) == SupF(4).cdf(12)


def test_precision_is_in_the_units_of_the_answer():
    law = AvgF(4, scale="f", method="simulation", precision=0.006)
    (critical,) = law.critical_values(0.05)
    assert 0.003 < critical.uncertainty < 0.006
    assert critical.extras["reps"] > 20_000
    (p,) = Nyblom(method="simulation", precision=0.001).p_values(0.2)
    assert 0.0008 < p.uncertainty < 0.001
    assert p.extras["reps"] > 100_000


def test_bounds_are_flagged():
    (far,) = SupF(1).p_values(1e5)
    assert (far.value, codes(far)) == (1e-300, ["p-value-is-upper-bound"])
    (beyond,) = ExpF(2).p_values(93)
    assert (beyond.value, codes(beyond)) == (SupF(2).sf(186), ["p-value-is-upper-bound"])
    (critical,) = ExpF(2).critical_values(1e-20)
    assert (critical.value, codes(critical)) == (SupF(2).isf(1e-20) / 2, ["critical-value-is-upper-bound"])
    with pytest.warns(AccuracyWarning, match="upper bound"):
        ExpF(2).sf(93)


def test_a_rough_answer_is_flagged():
    assert codes(AvgF(1, trim="0.49999999999999").critical_values(1 - 1e-9)[0]) == ["reduced-accuracy"]


def test_arrays_keep_their_shape():
    law, levels = Fluctuation(2), np.array([[0.1, 0.2], [1e-40, 0.4]])
    assert law.cdf(law.ppf(levels)) == pytest.approx(levels, rel=1e-11, abs=0)
    assert isinstance(law.sf(1), float)
    assert law.sf([]).shape == (0,)


def test_a_law_survives_pickling():
    law = ExpF(2)
    p = law.sf(3)
    assert pickle.loads(pickle.dumps(law)).sf(3) == p


def test_slow_work_is_announced_before_it_starts():
    class Refusing(work.Runner):
        def expect(self, seconds):
            if seconds > 1:
                raise TimeoutError

    with work.using(Refusing()):
        assert len(ExpF(2).critical_values()) == 3
        with pytest.raises(TimeoutError):
            ExpF(500, c=1e-4).critical_values()
        with pytest.raises(TimeoutError):
            AvgF(2).sf(np.ones(10_000))


def test_an_end_that_is_left_out_has_the_default_trim_as_in_a_test():
    assert SupF(2, trim_from=0.3).parameters == SupF(2, trim_from=0.3, trim_to=0.85).parameters
    assert SupF(2, trim_to=0.6).parameters == SupF(2, trim_from=0.15, trim_to=0.6).parameters
