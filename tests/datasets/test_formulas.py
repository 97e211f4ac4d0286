import json
import random

import numpy as np
import pandas as pd
import pytest

from app.datasets.reading import read_inline
from cvcore.data.arrays import columns_named
from cvcore.data.specification import Specification
from cvcore.errors import InputError
from tests.datasets.support import EVERY_MODEL, build, codes, design
from tests.support import run_r

y, x, z = np.random.default_rng(0).uniform(1, 2, (3, 24))
g, h, t = np.array(list("bac" * 8)), np.array(list("uuvv" * 6)), np.arange(1.0, 25)
DATA = {"y": y.tolist(), "x": x.tolist(), "z": z.tolist(), "g": g.tolist(), "h": h.tolist()}
NAMED = {**DATA, "real gdp": DATA["x"], "gdp.é": DATA["z"], "n": [1, 2] * 12}


@pytest.mark.parametrize(
    ("right", "wanted"),
    [
        ("1", {"intercept": t**0}),
        ("x + log(z) - 1", {"x": x, "log(z)": np.log(z)}),
        ("0 + x + x^2 + z**-1", {"x": x, "x^2": x**2, "z^(-1)": 1 / z}),
        ("-1 + x*z", {"x": x, "z": z, "x:z": x * z}),
        ("0 + x*z - z:x", {"x": x, "z": z}),
        ("0 + (x + z):trend", {"x:trend": x * t, "z:trend": z * t}),
        ("0 + I(-x^2 - z/2*3) + x/100", {"I(-x^2 - z / 2 * 3)": -(x**2) - z / 2 * 3, "x / 100": x / 100}),
        ("0 + `real gdp` + gdp.é", {"real gdp": x, "gdp.é": z}),
        ("0 + poly(x, 2) + ln(z)", {"x": x, "x^2": x**2, "log(z)": np.log(z)}),
        ("0 + c.x#c.x", {"x:x": x * x}),
        ("g", {"intercept": t**0, "g[b]": g == "b", "g[c]": g == "c"}),
        ("0 + h + i.n", {"h[u]": h == "u", "h[v]": h == "v", "factor(n)[2]": t % 2 == 0}),
        ("0 + (trend > 5 & g == 'a')", {'trend > 5 & g == "a"': (t > 5) & (g == "a")}),
        ("0 + sin(2*pi*trend/12)", {"sin(2 * pi * trend / 12)": np.sin(2 * np.pi * t / 12)}),
    ],
)
def test_regressors(right, wanted):
    model = design(NAMED, f"y ~ {right}").model
    assert model.names == tuple(wanted)
    np.testing.assert_allclose(model.X, np.column_stack(list(wanted.values())), rtol=1e-15)


def test_lags_and_differences_keep_the_uploaded_rows():
    made = design(DATA, "diff(log(y)) ~ lag(diff(log(y)), 1:2) + D2.x + lead(z) + trend")
    growth, frame = np.log(pd.Series(y)).diff(), pd.DataFrame(DATA)
    wanted = [growth.shift(1), growth.shift(2), frame.x.diff().diff(), frame.z.shift(-1), t]
    np.testing.assert_allclose(made.model.X[:, 1:], np.column_stack(wanted)[3:-1])
    np.testing.assert_allclose(made.model.y, growth[3:-1])
    assert made.model.timeline.rows.tolist() == list(range(4, 24))
    assert made.model.lagged_responses == made.model.names[1:3]
    assert "rows 1 to 3, 24" in made.warnings[0].message


def test_a_column_may_be_declared_a_lag_of_the_response():
    model = design(DATA, "y ~ x + lagged(z) + x:lagged(z)").model
    assert model.lagged_responses == ("lagged(z)", "x:lagged(z)")
    np.testing.assert_array_equal(model.X, design(DATA, "y ~ x * z").model.X)


def test_instruments_terms_and_the_dot():
    model = design(DATA, "y ~ lag(x) + g | z + g - 1").model
    assert model.instrument_names == ("z", "g[a]", "g[b]", "g[c]")
    assert columns_named(model, ["g", "lag(x)"], "changing") == [1, 2, 3]
    assert design(DATA, "y ~ . - g", index="h").model.names == ("intercept", "x", "z")


def test_a_column_wins_over_a_built_in_name():
    model = design({"y": [1, 2], "pi": [5, 7], "trend": [9, 3]}, "y ~ 0 + pi + trend").model
    assert model.X.tolist() == [[5, 9], [7, 3]]


def test_missing_values():
    data = {"y": [None, 2, 3, 4, None, 6, 7, 8], "w": [1, 1, 1, 2, 2, 2, 3, None], "t": list("abcdefgh")}
    with pytest.raises(InputError, match=r"'y' is missing in row 5 \(e\).*missing=drop"):
        design(data, "w ~ lag(y, 1)", index="t")
    made = design(data, "y ~ lag(y, 1)", index="t", missing="drop", columns=["w", "t"])
    assert made.model.X[:, 1].tolist() == [2, 3, 6]
    assert str(made.model.timeline.point(-1)) == "g (row 7)"
    assert made.columns["w"].tolist() == [1, 2, 3]
    assert made.columns["t"].tolist() == ["c", "d", "g"]
    assert codes(made) == ["rows-lost-to-lags", "rows-dropped", "order-not-checked"]
    assert "rows 2, 5 to 6, 8" in made.warnings[1].message


def test_dates_compare_in_time():
    data = {"y": [1, 2, 3], "t": ["31.12.1978", "31.01.1979", "28.02.1979"]}
    assert design(data, "y ~ 0 + (t >= '01.01.1979')").model.X[:, 0].tolist() == [0, 1, 1]
    data = {"y": [1, 2, 3], "t": ["01/11/1978", "01/12/1978", "01/01/1979"]}
    assert design(data, "y ~ 0 + ('02/11/1978' > t)").model.X[:, 0].tolist() == [1, 0, 0]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y", "needs a response"),
        ("y ~", "ends where"),
        ("y ~ real gdp", "backticks"),
        ("y ~ reel_gdp", "Did you mean 'real gdp'"),
        ("y ~ len(str(x))", "'len'"),
        ("y ~ log(x, 2)", "takes 1"),
        ("y ~ 0", "no regressors"),
        ("y ~ x + 2", "constant"),
        ("y ~ x - z", r"I\(a - b\)"),
        ("y ~ x / z", "arithmetic or interactions"),
        ("y ~ (x + z)^2", "arithmetic or interactions"),
        ("y ~ y", "both sides"),
        ("y ~ lag(x, -1)", "lead"),
        ("y ~ lag(x, 1e30)", "rows"),
        ("y ~ log(trend - 1)", "infinite at row 1"),
        ("y ~ sqrt(3 - trend)^0", "undefined at row 4"),
        ("y ~ I(log(3.5 - trend) > 0)", "undefined at row 4"),
        ("g ~ x", "holds text"),
        ("y ~ (g == 'd')", "never is"),
        ("y ~ (g > 'a')", "only dates"),
        ("y ~ stray", "row 24 holds 'n.d.'"),
        ("y ~ day", "too many for dummies"),
        ("y ~ " + "(" * 60 + "x" + ")" * 60, "MAX_FORMULA_DEPTH"),
        ("y ~ I(" + "x*" * 3000 + "x)", "MAX_FORMULA_DEPTH"),
        ("y ~ " + "x + " * 6000 + "x", "MAX_FORMULA_LENGTH"),
        ("y ~ " + "poly(x, 900) + " * 1000 + "x", "MAX_EXPRESSION_STEPS"),
        ("y ~ " + "*".join(f"lag(x, {k})" for k in range(20)), "MAX_TERMS"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals(formula, message):
    data = {**NAMED, "stray": [*DATA["x"][1:], "n.d."], "day": [f"{day}.03.1979" for day in range(1, 25)]}
    with pytest.raises(InputError, match=message):
        design(data, formula)


@pytest.mark.parametrize(
    "fields",
    [
        {"formula": "y ~ x | z"},
        {"formula": "y ~ a * x", "start_values": {"a": 1}},
        {"moments": ["y - a"], "start_values": {"a": 1}},
        {"log_likelihood": "-(y - a)^2", "start_values": {"a": 1}},
    ],
)
def test_a_kind_of_model_that_the_test_cannot_honour_is_refused(fields):
    with pytest.raises(InputError, match="cannot take"):
        build(read_inline(DATA), fields, frozenset())


def canonical(fields):
    return Specification.read(fields).to_dict()


def test_the_canonical_form_ignores_spelling():
    wanted = {"formula": "y ~ a + b * x^0.5", "start_values": {"a": 1, "b": 0.5}, "index": None, "missing": "trim"}
    assert canonical({"formula": "`y`~a+(b*x**.50)", "start_values": '{"a": 1.0, "b": 0.50}'}) == wanted


def random_expression(draw, depth):
    if not depth or draw.random() < 0.25:
        return draw.choice(["x", "z", "x", "g", "a", "trend", "1", "0", "2", "1e308", ".", "'a'", "L.y", "i.g", "gap"])
    left, right = random_expression(draw, depth - 1), random_expression(draw, depth - 1)
    shapes = ["{} + {}", "{} - {}", "{}*{}", "{}:{}", "{}/{}", "{}^{}", "({} > {})", "({} == {})", "({} | {})", "-{}"]
    calls = ["({})", "!{}", "log({})", "lag({})", "lead({}, 9)", "diff({}, 2)", "lag({}, {})", "factor({})", "I({})"]
    return draw.choice([*shapes, *calls, "poly({}, 2)", "ifelse(x > 1.5, {}, {})"]).format(left, right)


@pytest.mark.filterwarnings("error")
def test_any_text_gives_a_model_or_a_refusal():
    draw, built = random.Random(0), 0
    table = read_inline({**DATA, "gap": [None, *range(10), None, *range(12)]})
    for _ in range(5000):
        text = random_expression(draw, 3)
        if draw.random() < 0.2:
            at = draw.randrange(len(text))
            text = text[:at] + draw.choice("()`'\"~|,.#=[\0\ud800é²9e ") + text[at + draw.randrange(2) :]
        fields = draw.choice(
            [{"formula": f"y ~ {text}"}, {"formula": f"{text} ~ x | g"}, {"moments": [text]}, {"log_likelihood": text}]
        )
        fields |= {"missing": draw.choice(["trim", "drop"])}
        if "formula" not in fields or draw.random() < 0.2:
            fields["start_values"] = {"a": 1}
        try:
            model = build(table, fields, EVERY_MODEL).model
        except InputError as refusal:
            assert "\n" not in str(refusal)
            continue
        built += 1
        printed = json.loads(json.dumps(canonical(fields)))
        assert canonical(printed) == printed
        if "start_values" in fields:
            assert len((getattr(model, "hessian", None) or model.jacobian)(np.ones(1))) == len(model.timeline)
        else:
            assert np.isfinite(model.X).all()
            assert np.array_equal(model.X, build(table, printed, EVERY_MODEL).model.X)
    assert built > 400


@pytest.mark.slow
@pytest.mark.parametrize(
    "right",
    ["g * x", "g * h", "0 + g + h", "g:x", "x + g:x", "g + g:h", "g:h:x", "0 + g:h", "g:x + h:x", "h:x + g:x + x"],
)
def test_dummies_span_what_r_spans(right):
    script = f"d <- jsonlite::fromJSON('{json.dumps(DATA)}'); m <- lm(y ~ {right}, d)"
    wanted = run_r(script + "; cat(jsonlite::toJSON(c(m$rank, deviance(m)), digits = NA))")
    model = design(DATA, f"y ~ {right}").model
    assert [len(model.names), *np.linalg.lstsq(model.X, y)[1]] == pytest.approx(wanted, rel=1e-10)
