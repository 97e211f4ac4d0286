import csv
import io
import json
import time
from xml.etree import ElementTree

import openpyxl
import pytest

from app.cli.main import main
from cvcore.declarations.registry import PROCEDURES
from cvcore.studies.scenario import Scenario
from tests.service.requests import ended, job_when, ok, refused, stored_rows, upload
from tests.support import EXAMPLE_DATA, ROOT

EXAMPLES = ROOT / "examples" / "studies"
MACRO = (EXAMPLE_DATA / "us-macro.csv").read_bytes()
SMALL = {"test": ["cusum", {"test": "chow", "label": "HR_1 & co"}], "magnitude": [0, 0.5], "alpha": 0.05, "reps": 500}
COLUMNS = {"x": [t * t % 11 for t in range(40)], "trend": [t % 7 for t in range(40)], "side": ["a", "b"] * 20}

pytestmark = pytest.mark.parametrize("store_url", ["sqlite"], indirect=True)


def study(client, **fields):
    return client.post("/v1/studies", json={**SMALL, "wait": 300, **fields})


def rates(body):
    return [cell["rejection_rate"] for cell in body["values"]]


def test_a_study_is_a_job_and_then_cached(client):
    job = ok(study(client, wait=0), 202)
    result = ok(client.get(job_when(client, job["id"], ended)["result"]))
    again = ok(study(client, wait=0))
    assert again["cached"] and again["values"] == result["values"]
    assert [(cell["test"], cell["magnitude"]) for cell in result["values"]] == [
        (test, magnitude) for test in ("cusum", "HR_1 & co") for magnitude in (0, 0.5)
    ]
    assert rates(ok(study(client, seed=1))) != rates(result)


@pytest.mark.slow
def test_another_design_never_gets_a_stored_answer(client):
    others = [
        {},
        {"errors": "t"},
        {"error_ar": 0.5},
        {"sd_ratio": 2},
        {"break_at": 0.2},
        {"direction": {"intercept": 2}},
        {"regressors": ["constant", "trend"]},
        {"break": 30},
        {"power": "size-corrected"},
    ]
    assert len({tuple(rates(ok(study(client, test="chow", **other)))) for other in others}) == len(others)


def test_every_format_and_the_plot_hold_the_rates(client):
    body = ok(study(client))
    rows = list(csv.DictReader(io.StringIO(study(client, format="csv").text)))
    assert [float(row["rejection_rate"]) for row in rows] == rates(body)
    assert [float(line) for line in study(client, format="txt").text.split()] == rates(body)
    lines = [line.split("|") for line in study(client, format="md").text.splitlines() if line.startswith("| ")]
    assert [float(line[4]) for line in lines[2:]] == pytest.approx(rates(body), abs=0.05)
    assert r"HR\_1 \& co & 0.5 & 0.05 &" in study(client, format="tex").text
    header, *cells = openpyxl.load_workbook(io.BytesIO(study(client, format="xlsx").content))["Values"].values
    assert [row[header.index("rejection_rate")] for row in cells] == rates(body)
    picture = client.get(f"/v1/results/{body['id']}/plot.svg").text
    assert ElementTree.fromstring(picture).tag.endswith("svg") and "Rejection rate" in picture and "cusum" in picture


def test_own_data_gives_one_answer_however_it_is_sent(client):
    fields = {"test": "chow", "index": "quarter", "break": "1983Q4", "magnitude": 0.5, "alpha": 0.05, "reps": 500}
    stored = ok(study(client, dataset=upload(client, MACRO), formula="~ income_growth", **fields))
    form = {**fields, "formula": "cons_growth ~ income_growth", "wait": 300}
    assert ok(client.post("/v1/studies", files={"file": MACRO}, data=form))["values"] == stored["values"]
    assert (stored["parameters"]["n_obs"], stored["parameters"]["formula"]) == (202, "~ income_growth")


def test_a_dot_takes_every_column_but_the_groups(client):
    fields = {"test": "chow", "group": "side", "data": COLUMNS, "direction": {"trend": 1}}
    assert rates(ok(study(client, formula="~ .", **fields))) == rates(
        ok(study(client, formula="~ x + trend", **fields))
    )


def test_lags_of_the_response_are_said_to_be_fixed(client):
    body = ok(study(client, test="chow", data=COLUMNS, formula="x ~ lag(x)"))
    assert "lagged-response" in [warning["code"] for warning in body["warnings"]]


REFUSALS = [
    ({"test": "sup_g"}, "must be one of sup-f"),
    ({"test": ["me", "me"]}, "twice"),
    ({"test": {"test": "me", "hh": 1}}, "Did you mean 'h'"),
    ({"test": {"test": "me", "alpha": 0.1}}, "same for all tests"),
    ({"h": 0.5}, "None of this study's tests takes h"),
    ({"test": "sup-f", "n_obs": 3}, "For the test 'sup-f': A trim"),
    ({"errors": "t", "df": 2}, "above 2"),
    ({"df": 3}, "not normal"),
    ({"error_ar": 1}, "below 1"),
    ({"sd_break_at": 0.3}, "sd_ratio"),
    ({"regressor_ar": 0.3}, "Add ar1"),
    ({"regressors": ["trend", "trend"]}, "trend twice"),
    ({"test": "cusum", "regressors": ["ar1"], "instruments": 2}, "takes no instruments"),
    ({"break_at": [0.6, 0.3]}, "must rise"),
    ({"regimes": [1]}, "needs 2 values"),
    ({"window": 100}, "more than 100 rows"),
    ({"window": 3, "break_at": 0.5}, "alternative=end-of-sample"),
    ({"direction": {"x9": 1}}, "no regressor"),
    ({"direction": {"intercept": 0}}, "changes no coefficient"),
    ({"magnitude": 1e6, "direction": {"intercept": 1e6}}, "rounding"),
    ({"magnitude": list(range(501))}, "MAX_STUDY_MAGNITUDES"),
    ({"alpha": 0.001, "power": "size-corrected"}, "needs reps of at least 4999"),
    ({"test": "post-break", "alpha": 0.5}, "0.01 to 0.2, not '0.5'"),
    ({"test": "post-break", "null_value": 1, "power": "size-corrected"}, "null_value must be 0"),
    ({"test": {"test": "chow", "null": "bootstrap", "seed": 1}}, "study's seed"),
    ({"group": "side"}, "needs your own data"),
    ({"data": COLUMNS}, "as a formula"),
    ({"data": COLUMNS, "formula": "~ x", "n_obs": 40}, "brings its own"),
    ({"data": COLUMNS, "formula": "~ z"}, "not a column"),
    ({"n_obs": 10**8}, "MAX_STUDY_CELLS"),
    ({"null": "bootstrap", "reps": 10**9}, "MAX_COST_SECONDS"),
]


def test_bad_input_is_refused_before_any_job(client):
    for fields, reason in REFUSALS:
        assert reason in refused(study(client, wait=0, **fields)), fields
    assert stored_rows(client)["jobs"] == 0


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"n_obs": 60_000, "test": ["cusum", {"test": "chow", "break": 70_000}]}, "break"),
        ({"n_obs": 60_000, "test": "post-break", "alpha": 0.5}, "0.01 to 0.2"),
        ({"n_obs": 3_000, "test": {"test": "exp-f", "breaks": 4, "reps": 20, "form": "lm"}, "alpha": 0.01}, "reps"),
        ({"n_obs": 20_000, "test": {"test": "sup-f", "null": "bootstrap", "reps": 10**6}}, "MAX_COST_SECONDS"),
    ],
)
def test_a_study_of_long_samples_is_refused_before_any_job_too(client, fields, reason):
    assert reason in refused(study(client, wait=0, **fields))
    assert stored_rows(client)["jobs"] == 0


def test_a_study_whose_samples_all_fail_is_refused_before_any_job(client, monkeypatch):
    draw = Scenario.draw

    def constant_after_a_change(scenario, generator, magnitudes):
        samples = draw(scenario, generator, magnitudes)
        samples.responses[..., magnitudes > 0] = 1
        return samples

    monkeypatch.setattr(Scenario, "draw", constant_after_a_change)
    assert "every replication that was tried at magnitude 0.5" in refused(study(client, wait=0))
    assert stored_rows(client)["jobs"] == 0


def test_a_huge_study_is_refused_before_any_test_is_tried(client):
    started = time.process_time()
    reply = study(client, test=list(PROCEDURES), n_obs=5_000_000, reps=100_000, wait=0)
    # Trying them takes over ten seconds.
    assert "MAX_COST_SECONDS" in refused(reply) and time.process_time() - started < 3


@pytest.fixture
def cvcore(store_url, monkeypatch, capsys):
    monkeypatch.setenv("CVCORE_DATABASE_URL", store_url)

    def run(*arguments, status=0):
        code = main(["study", *map(str, arguments)])
        printed = capsys.readouterr()
        assert code == status, printed.err
        return printed.err if status else printed.out

    return run


def test_the_first_example_prints_what_the_manual_shows(cvcore, tmp_path):
    printed = cvcore(EXAMPLES / "one-break.toml", "--plot", tmp_path / "power.svg")
    shown = (ROOT / "docs" / "studies.md").read_text(encoding="utf-8").split("```text\n")[1].partition("```")[0]
    assert shown.count("\n") > 9 and " ".join(shown.split()) in " ".join(printed.split())
    assert "exp-f" in (tmp_path / "power.svg").read_text()


@pytest.mark.slow
def test_the_example_on_own_data_finds_its_file_and_shows_the_bias_of_f(cvcore):
    f_size, _, _, robust_size, _, _ = rates(json.loads(cvcore(EXAMPLES / "own-data.toml", "--format", "json")))
    assert f_size < 0.01 < robust_size < 0.06


@pytest.mark.slow
def test_the_size_corrected_example_favours_sd(cvcore):
    found = rates(json.loads(cvcore(EXAMPLES / "end-of-sample.json", "--format", "json")))
    assert found[::3] == pytest.approx([0.05, 0.05], abs=0.028) and found[2] > found[5]


@pytest.mark.parametrize(
    ("name", "text", "reason"),
    [
        ("a.toml", "test = ", "nor valid TOML"),
        ("a.json", "[1]", "JSON object"),
        ("a.toml", 'test = "me"\nmagnitude = inf', "magnitude must be"),
        ("a.toml", 'test = "me"\nfile = "absent.csv"', "no file"),
    ],
)
def test_a_bad_file_is_refused(cvcore, tmp_path, name, text, reason):
    (tmp_path / name).write_text(text)
    assert reason in cvcore(tmp_path / name, status=2)


@pytest.mark.slow
def test_a_server_gives_the_local_answers(cvcore, start_server, tmp_path):
    server = start_server(f"sqlite:///{tmp_path / 'server.db'}")
    for name in ("one-break.toml", "own-data.toml"):
        arguments = EXAMPLES / name, "--format", "csv"
        assert cvcore(*arguments, "--server", server.url) == cvcore(*arguments)


@pytest.mark.slow
@pytest.mark.parametrize("power", ["raw", "size-corrected"])
@pytest.mark.parametrize(
    "design",
    [
        {"errors": "normal", "break_at": 0.82, "magnitude": [0, 2]},
        {"errors": "chi-squared", "break_at": [0.3, 0.7], "regimes": [0, 1, 2], "magnitude": [0, 1.5]},
        {"errors": "t", "error_ar": 0.2, "window": 40, "magnitude": [0, 3]},
        {"errors": "uniform", "sd_ratio": 1.2, "walk_from": 0, "magnitude": [0, 0.5]},
    ],
)
def test_every_test_has_power_against_every_alternative(client, design, power):
    own = {"end-of-sample": {"m": 30}, "monitor": {"null": "asymptotic"}, "breaks": {"reps": 99}}
    tests = [{"test": name, **own.get(name, {})} for name in PROCEDURES]
    cells = ok(study(client, test=tests, n_obs=200, power=power, **design))["values"]
    assert len(cells) == 2 * len(PROCEDURES)
    for size, changed in zip(cells[::2], cells[1::2], strict=True):
        assert size["rejection_rate"] + 4 * size["uncertainty"] < changed["rejection_rate"], changed
