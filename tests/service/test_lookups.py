from concurrent.futures import ThreadPoolExecutor

import pytest

import cvcore
from cvcore.simulation.simulate import Simulation
from tests.servers import in_process
from tests.service.requests import SIMULATED, ok, refused, stored_rows


@pytest.fixture
def blocks_run(monkeypatch):
    calls, run_block = [], Simulation.run_block
    monkeypatch.setattr(Simulation, "run_block", lambda self, index: calls.append(index) or run_block(self, index))
    return calls


def test_equivalent_requests_share_one_entry(client):
    first = ok(client.get("/v1/critical-values/sup-f?k=2"))
    assert not first["cached"]
    for query in ("k=2&trim=.150", "trim_to=0.85&k=2.0&trim_from=15e-2", "k=2&method=exact&alpha=0.1,0.05&alpha=0.01"):
        assert ok(client.get(f"/v1/critical-values/sup-f?{query}")) == {**first, "cached": True}
    assert stored_rows(client)["results"] == 1


def test_values_are_the_librarys_in_the_order_asked(client):
    values = ok(client.get("/v1/critical-values/me?k=3&alpha=0.01,0.2,0.05"))["values"]
    assert [value["critical_value"] for value in values] == list(cvcore.MovingEstimates(k=3).isf([0.01, 0.2, 0.05]))


def test_a_level_of_an_earlier_lookup_is_cached_with_its_own_id(client):
    three, one = (ok(client.get(f"/v1/critical-values/nyblom?k=2{levels}")) for levels in ("", "&alpha=0.05"))
    assert one["cached"] and one["id"] != three["id"] and one["values"] == three["values"][1:2]


def test_exact_p_values_are_not_stored(client):
    answer = ok(client.get("/v1/p-values/me?statistic=1.6,inf"))
    assert answer["id"] is None and answer["values"][1]["statistic"] == "inf"
    assert not any(stored_rows(client).values())


def test_one_simulation_answers_every_level_statistic_and_scale(client, blocks_run):
    wald = ok(client.get(f"{SIMULATED}&alpha=0.05&wait=300"))
    simulated = len(blocks_run)
    f = ok(client.get(f"{SIMULATED}&alpha=0.05,0.2&scale=f"))
    p = ok(client.get("/v1/p-values/sup-f?k=2&method=simulation&statistic=11"))
    assert simulated and len(blocks_run) == simulated and f["cached"] and p["cached"]
    assert f["values"][0]["critical_value"] == wald["values"][0]["critical_value"] / 2


def test_requests_that_arrive_together_compute_once_on_any_server(open_client, blocks_run):
    clients = [open_client(), open_client()]
    paths = [f"{SIMULATED}&reps=300000&wait=300&alpha={(0.1, 0.05, 0.01)[index % 3]}" for index in range(12)]
    with ThreadPoolExecutor(12) as threads:
        answers = list(threads.map(lambda index: ok(clients[index % 2].get(paths[index])), range(12)))
    assert sorted(blocks_run) == list(range(len(blocks_run)))
    assert len({(answer["id"], str(answer["values"])) for answer in answers}) == 3


def test_results_survive_a_restart_and_any_number_of_workers(store_url, tmp_path):
    with in_process(store_url, job_workers=1) as client:
        first = ok(client.get(f"{SIMULATED}&wait=300"))
    with in_process(store_url) as client:
        assert (
            ok(client.get(f"{SIMULATED}&wait=0"))
            == ok(client.get(f"/v1/results/{first['id']}"))
            == {**first, "cached": True}
        )
    with in_process(f"sqlite:///{tmp_path / 'other.db'}", job_workers=3) as client:
        other = ok(client.get(f"{SIMULATED}&wait=300"))
    assert (other["id"], other["values"]) == (first["id"], first["values"])


def test_unused_simulation_settings_are_told_but_not_stored(client):
    told, plain = (ok(client.get(f"/v1/critical-values/me?k=1{extra}")) for extra in ("&reps=5000", ""))
    assert [each["code"] for each in told["warnings"]] == ["simulation-settings-unused"]
    assert plain["id"] == told["id"] and plain["warnings"] == []


@pytest.mark.parametrize(
    ("path", "mentions"),
    [
        ("critical-values/sup-f?k=0", "from 1 to 500"),
        ("critical-values/sup-f", "needs k"),
        ("critical-values/sup-f?k=1&k=2", "k must be"),
        ("critical-values/sup-f?k=1&trim=15", "0.15"),
        ("critical-values/sup-f?k=1&trimm=0.1", "'trim'"),
        ("critical-values/sup-f?k=1&alpha=5", "0.05"),
        ("critical-values/sup-f?k=1&alpha=1e999999999999", "alpha"),
        ("critical-values/sup-f?k=1&format=pdf", "format"),
        ("critical-values/sup-f?k=1&wait=-1", "wait"),
        ("critical-values/sup-f?k=1&method=simulation&reps=1000&alpha=1e-4", "49999"),
        ("critical-values/sup-f?k=1&breaks=5&reps=10000000000", "CVCORE_MAX_COST_SECONDS"),
        ("p-values/me?statistic=nan", "statistic"),
        ("p-values/post-break?statistic=2", "no p-values"),
        ("tables/sup-f?k=1..500&trim=0.01..0.5:0.01", "10,000"),
        ("tables/sup-f?k=1&reps=100..10000000000", "10,000"),
        ("tables/sup-f?k=5..1", "range"),
        ("tables/sup-f?k=0..3", "from 1 to 500"),
        ("tables/sup-f?k=1&breaks=1..5&trim=0.25", "breaks=4"),
        ("tables/me?kk=1..3", "'k'"),
        ("results?cursor=x", "cursor"),
    ],
)
def test_bad_input_is_named_and_stores_nothing(client, path, mentions):
    assert mentions in refused(client.get(f"/v1/{path}"))
    assert not any(stored_rows(client).values())


def test_unknown_names_and_ids_are_not_found(client):
    assert "'sup-f'" in refused(client.get("/v1/critical-values/supf?k=1"), 404)
    for path in ("results/" + "0" * 24, "results/%00", "jobs/x", "datasets/x", "nothing"):
        assert refused(client.get(f"/v1/{path}"), 404)


def test_each_request_of_a_batch_succeeds_or_fails_alone(client):
    paths = [
        "/v1/p-values/me?statistic=1.6,1.7",
        "/v1/critical-values/sup-f?k=0",
        f"{SIMULATED}&reps=2000",
        "/v1/boundary-crossing?lower=-1.1&upper=1.5",
        "/v1/datasets",
        f"{SIMULATED}&reps=500000000&wait=0",
    ]
    items = ok(client.post("/v1/batch", json={"requests": paths, "wait": 300}))["items"]
    assert [item["status"] for item in items] == [200, 422, 200, 200, 404, 202]
    assert items[0]["body"]["values"] == ok(client.get(paths[0]))["values"]


def test_results_are_filtered_and_paged(client):
    ok(client.get("/v1/tables/me?k=1..7"))
    ok(client.get("/v1/critical-values/fluctuation?k=3"))
    seen, cursor = [], {}
    while cursor is not None:
        page = ok(
            client.get("/v1/results", params={"distribution": "me", "kind": "critical-values", "limit": 3, **cursor})
        )
        seen += [item["parameters"]["k"] for item in page["items"]]
        cursor = page["next"] and {"cursor": page["next"]}
    assert sorted(seen) == list(range(1, 8))
    assert {item["distribution"] for item in ok(client.get("/v1/results?k=3"))["items"]} == {"me", "fluctuation"}


def test_a_refusal_shows_numbers_as_they_were_sent(client):
    assert "{'a': [1.5]}" in refused(client.post("/v1/batch", json={"requests": [{"a": [1.5]}]}))
