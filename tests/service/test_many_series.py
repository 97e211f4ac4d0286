"""`by` and `each` over HTTP."""

import csv
import io

import openpyxl
import pandas as pd
import pytest

import cvcore
from cvcore.procedures.collection.blocks import Block
from tests.servers import in_process
from tests.service.requests import ended, job_when, ok, refused, upload
from tests.support import data_file

FILE = data_file("providers/stacked-series.csv")
FIELDS = {"index": "TIME", "by": "LOCATION", "reps": 999}


def ask(client, content=None, **fields):
    dataset = upload(client, content or FILE.read_bytes())
    return client.post("/v1/tests/sup-f", json={"dataset": dataset, "formula": "Value ~ 1", **FIELDS, **fields})


def test_it_is_one_job_whose_answer_is_the_library_s(client):
    job = ok(ask(client, wait=0), 202)
    done = job_when(client, job["id"], ended)
    assert (done["status"], done["kind"], len(ok(client.get("/v1/jobs"))["items"])) == ("done", "collection", 1)
    answer = ok(client.get(done["result"]))
    own = cvcore.sup_f("Value ~ 1", data=pd.read_csv(FILE), **FIELDS).to_dict()
    assert {name: answer[name] for name in own} == own
    assert ok(ask(client, adjust="holm"))["cached"] and not ok(ask(client, adjust="bh", wait=300))["cached"]
    assert [each["id"] for each in ok(client.get("/v1/results?test=sup-f&kind=collection"))["items"]][-1] == job["id"]


def test_every_format_has_one_row_a_series_and_keeps_names_as_text(client):
    content = FILE.read_bytes().replace(b"AAA", b"=1+<b>")
    result = f"/v1/results/{ok(ask(client, content, wait=300))['id']}"
    rows = list(csv.DictReader(io.StringIO(client.get(f"{result}?format=csv").text)))
    assert [(row["LOCATION"], row["reject"]) for row in rows] == [
        ("'=1+<b>", "FALSE"),
        ("BBB", "TRUE"),
        ("CCC", "FALSE"),
    ]
    sheet = openpyxl.load_workbook(io.BytesIO(client.get(f"{result}?format=xlsx").content))["Values"]
    assert sheet.max_row == 4 and sheet["A2"].data_type == "s"
    assert client.get(f"{result}?format=txt").text.split() == [row["adjusted_p_value"] for row in rows]
    for ending in ("?format=md", "?format=tex", "?format=html", "/plot.svg"):
        text = client.get(result + ending).text
        assert "BBB" in text and ("<b>" not in text or ending == "?format=tex")


def test_a_job_that_broke_off_keeps_the_series_that_it_finished(client, monkeypatch):
    monkeypatch.setattr("cvcore.procedures.collection.running._SECONDS_A_BLOCK", 0)
    started, run = [], Block.__call__

    def once_broken(block):
        started.append(min(block.series))
        if started.count(2) == 1 and 2 in block.series:
            raise MemoryError
        return run(block)

    monkeypatch.setattr(Block, "__call__", once_broken)
    assert ask(client, wait=300).status_code == 500
    assert len(ok(ask(client, wait=300))["items"]) == 3 and sorted(started) == [1, 2, 2]


def test_what_no_series_can_do_is_refused_without_a_job(client):
    assert "'Valu'" in refused(ask(client, formula="Valu ~ 1"))
    assert "no p-values" in refused(client.post("/v1/tests/post-break", json={"by": "a", "adjust": "bh"}))
    assert not ok(client.get("/v1/jobs"))["items"]


@pytest.mark.slow
def test_worker_processes_give_the_same_answer(client, tmp_path):
    with in_process(f"sqlite:///{tmp_path / 'apart.db'}", isolated=True) as apart:
        assert ok(ask(apart, wait=300))["items"] == ok(ask(client, wait=300))["items"]
