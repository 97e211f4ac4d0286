import csv
import io
import json

import numpy as np
import pytest

from app.datasets.declarations import MAX_UPLOAD_BYTES
from tests.service.requests import NILE, ok, refused, run_on_nile, stored_rows, upload

FLOW = [int(line.split(b",")[1]) for line in NILE.splitlines()[1:]]


def test_the_nile_breaks_in_1898_however_the_request_is_spelt(client):
    first = ok(run_on_nile(client, "exp-f"))
    assert round(first["statistic"], 3) == 33.759 and first["breaks"] == [{"row": 28, "label": "1898"}]
    body = {"dataset": upload(client), "formula": "flow~1", "index": "year"}
    for extra in ({}, {"trim": 0.15, "c": "inf"}, {"trim_from": "0.150", "trim_to": 0.85}):
        assert ok(client.post("/v1/tests/exp-f", json={**body, **extra})) == {**first, "cached": True}


def test_a_new_response_on_the_same_regressors_reuses_the_null(client):
    first, second = (
        ok(client.post("/v1/tests/sup-f", json={"data": {"y": y}, "formula": "y ~ 1", "reps": 5000, "wait": 300}))
        for y in (FLOW, np.random.default_rng(1).normal(size=100).tolist())
    )
    assert [each["provenance"]["simulation_reused"] for each in (first, second)] == [False, True]
    assert first["critical_values"][1]["critical_value"] == second["critical_values"][1]["critical_value"]


def test_factor_makes_groups_of_any_column(client):
    def chow(groups, group):
        body = {"data": {"y": FLOW, "g": groups * 25}, "formula": "y ~ .", "group": group}
        return client.post("/v1/tests/chow", json=body)

    expected = ok(chow(["a", "b", "c", "d"], "g"))["statistic"]
    assert "factor()" in refused(chow(["1", "2", "3", "4+"], "g"))
    for groups in (["1", "2", "3", "4+"], [0.1, 0.2, 0.5, 0.9]):
        assert ok(chow(groups, "factor(g)"))["statistic"] == pytest.approx(expected)


def test_refusals_lead_the_right_way(client):
    assert "which is for sup-f" in refused(run_on_nile(client, "end-of-sample", m=4, covariance="hac"))
    no_formula = client.post("/v1/tests/post-break", files={"file": NILE}, data={"index": "year"})
    assert "leave it out for estimates" in refused(no_formula)
    gap = {"data": {"y": [*FLOW[:39], None, *FLOW[40:]]}, "formula": "y ~ 1", "missing": "drop", "break": 40}
    assert "missing values" in refused(client.post("/v1/tests/chow", json=gap))


def test_a_job_keeps_its_data_only_until_it_ends(client):
    ok(run_on_nile(client, "sup-f", reps=5000))
    assert ok(client.get("/v1/datasets"))["items"] == []
    with client.app.state.service.database.reading() as connection:
        assert connection.exec_driver_sql("SELECT attachment FROM jobs").all() == [(None,)]


def test_an_upload_says_how_it_was_read(client):
    german = NILE.replace(b",", b";").decode().encode("utf-16")
    dataset = ok(client.post("/v1/datasets", files={"file": ("nil.csv", german)}), 201)
    assert (dataset["name"], dataset["n_rows"], dataset["read_as"]["separator"]) == ("nil.csv", 100, ";")
    assert ok(client.get(f"/v1/datasets/{dataset['id']}")) == dataset
    assert upload(client) == dataset["id"]


def test_a_data_set_names_its_dates_and_comes_back_as_it_was_read(client, monkeypatch):
    monkeypatch.setattr("app.datasets.dataset._CELLS_IN_A_BLOCK", 4)
    content = "# A note\ndate;y;place\n1979.09;1,5;=A1\n1979.10;-999;a,b\n1979.11;-0,25;NO\n"
    dataset = client.post("/v1/datasets?na_values=-999", content=content).json()
    assert dataset["dates"] == ["date"]
    rows = client.get(f"/v1/datasets/{dataset['id']}?format=csv").text.splitlines()
    assert rows == ["date,y,place", "1979.09,1.5,'=A1", '1979.10,,"a,b"', "1979.11,-0.25,NO"]


def test_deleting_a_data_set_deletes_what_was_made_from_it(client):
    body = {"dataset": upload(client), "formula": "flow ~ 1", "reps": 5000, "wait": 300}
    result = ok(client.post("/v1/tests/sup-f", json=body))
    assert client.delete(f"/v1/datasets/{body['dataset']}").status_code == 204
    assert refused(client.get(f"/v1/results/{result['id']}"), 404)
    assert refused(client.post("/v1/tests/sup-f", json=body), 404)
    assert not any(stored_rows(client).values())


def test_a_law_that_a_test_simulated_is_shared_with_lookups(client):
    ok(run_on_nile(client, "me", h=0.2, reps=5000))
    assert ok(client.get("/v1/critical-values/me?h=0.2&reps=5000&wait=0"))["cached"]


def test_an_owner_deletes_a_result_but_not_a_law(client):
    own, shared = ok(run_on_nile(client, "me")), ok(client.get("/v1/critical-values/me"))
    assert client.delete(f"/v1/results/{own['id']}").status_code == 204
    assert refused(client.get(f"/v1/results/{own['id']}"), 404)
    assert "prune" in refused(client.delete(f"/v1/results/{shared['id']}"), 403)


def test_columns_as_fields_and_lists_as_text(client):
    data = {"y": FLOW, "x": list(np.cos(np.arange(100))), "era": ["old"] * 28 + ["new"] * 72}
    by_group = ok(
        client.post("/v1/tests/chow", json={"data": data, "formula": "y ~ x", "group": "era", "changing": ["x"]})
    )
    by_date = ok(
        client.post("/v1/tests/chow", data={"data": json.dumps(data), "formula": "y ~ x", "break": 28, "changing": "x"})
    )
    assert by_group["statistic"] == pytest.approx(by_date["statistic"]) and by_group["parameters"]["group"] == "era"


def test_estimates_come_as_json_or_as_a_table(client):
    fitted = ok(run_on_nile(client, "post-break"))
    estimates = fitted["details"]["estimates"]
    lines = [list(estimates), *zip(*estimates.values(), strict=True)]
    table = "\n".join(",".join(map(str, line)) for line in lines).encode()
    for request in ({"json": {"estimates": estimates}}, {"files": {"file": table}}, {"files": {"estimates": table}}):
        assert ok(client.post("/v1/tests/post-break?wait=300", **request))["interval"] == pytest.approx(
            fitted["interval"]
        )


def test_csv_and_txt_of_a_test(client):
    rows = list(csv.DictReader(io.StringIO(run_on_nile(client, "sup-f", null="asymptotic", format="csv").text)))
    assert [(row["alpha"], row["reject"], row["break_label"]) for row in rows][1] == ("0.05", "TRUE", "1898")
    numbers = run_on_nile(client, "sup-f", null="asymptotic", format="txt").text.split()
    assert numbers == [rows[0]["statistic"], rows[0]["p_value"], *(row["critical_value"] for row in rows)]


@pytest.mark.parametrize(
    ("content", "mentions"),
    [
        ('{"data": {"y": [1, NaN, 3]}, "formula": "y ~ 1"}', "row 2"),
        ('{"data": {"y": [1, 2, 4]}, "formula": "y ~ 1"}', "rows"),
        ('{"data": {"flow": [1, 2, 4]}, "formula": "flw ~ 1"}', "'flow'"),
        ('{"data": {"y": [1, 2, 4]}, "formla": "y ~ 1"}', "'formula'"),
        ('{"data": {"y": [1], "y": [2]}, "formula": "y ~ 1"}', "twice"),
        ('{"data": {"y": [1]}, "dataset": "x", "formula": "y ~ 1"}', "both"),
        ('{"data": {"y": [1]}, "formula": "y ~ 1", "sheet": 1}', "sheet"),
        ('{"formula": "y ~ 1"}', "data"),
        ('{"file": "nile.csv", "formula": "y ~ 1"}', "@"),
        ("[1]", "object"),
        ("{", "JSON"),
        ("[" * 100_000, "JSON"),
    ],
    ids=lambda value: value[:50],
)
def test_bad_requests_are_named_and_store_nothing(client, content, mentions):
    assert mentions in refused(client.post("/v1/tests/sup-f", content=content))
    assert not any(stored_rows(client).values())


def test_a_body_past_the_limit_is_refused(client, monkeypatch):
    monkeypatch.setattr(MAX_UPLOAD_BYTES, "value", 500)
    chunked = (b"1\n" * 10**6 for _ in range(2))
    for reply in (
        client.post("/v1/datasets", content=NILE),
        client.post("/v1/datasets", content=chunked),
        run_on_nile(client, "me"),
    ):
        assert "CVCORE_MAX_UPLOAD_BYTES" in refused(reply, 413)


def test_a_monitor_draws_nothing_for_a_longer_file(client):
    first, later = (
        ok(client.post("/v1/tests/monitor", json={"data": {"y": y}, "formula": "y ~ 1", "history": 25, "wait": 300}))
        for y in (FLOW[:25], FLOW)
    )
    assert [each["provenance"]["simulation_reused"] for each in (first, later)] == [False, True]
    assert first["alarm"] is None and 28 < later["alarm"]["row"] < 45 and later["breaks"][0]["row"] == 28
    for answer in (first, later):
        for ending in ("/plot.svg", "?format=csv", "?format=tex", "?format=xlsx", "?format=txt"):
            assert client.get(f"/v1/results/{answer['id']}{ending}").status_code == 200


def test_a_monitor_of_many_series_draws_nothing_for_a_longer_file(client):
    def simulations_after(rows):
        data = {"a": FLOW[:rows], "b": FLOW[::-1][:rows], "c": FLOW[40 : 40 + rows]}
        body = {"data": data, "formula": "each ~ 1", "each": "*", "history": 25, "reps": 499, "wait": 300}
        answer = ok(client.post("/v1/tests/monitor", json=body))
        return answer["provenance"]["simulation_reused"], [
            item["result"]["critical_values"] for item in answer["items"]
        ]

    (was_reused, first), (is_reused, later) = simulations_after(25), simulations_after(30)
    assert (was_reused, is_reused) == (False, True) and [each[0]["critical_value"] for each in first] == [
        each[0]["critical_value"] for each in later
    ]
