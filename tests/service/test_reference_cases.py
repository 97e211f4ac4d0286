"""The reference cases: values from 30 to 60 digits, and statistics from refitting every model from scratch."""

import json
import math

import pytest

from tests.servers import in_process
from tests.service.requests import ok, upload
from tests.support import ROOT, data_file

CASES = [json.loads(line) for line in (ROOT / "tests" / "reference_cases.jsonl").read_text().splitlines()]


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with in_process(f"sqlite:///{tmp_path_factory.mktemp('reference') / 'store.db'}") as client:
        yield client


def pick(answer, field):
    for step in field.split("."):
        answer = answer[int(step) if isinstance(answer, list) else step]
    return answer


@pytest.mark.parametrize("case", CASES, ids=[f"{number}-{case['path'][4:60]}" for number, case in enumerate(CASES)])
def test_reference_case(client, case):
    if "body" in case:
        content = data_file(case["file"]).read_bytes() if "file" in case else None
        source = {"dataset": upload(client, content, params=case.get("read"))} if content else {}
        reply = client.post(case["path"], json={**case["body"], **source, "wait": 600})
    else:
        reply = client.get(case["path"] + "&wait=600")
    is_refused = reply.status_code == 422 and case.get("may_refuse")
    answer = {"warnings": reply.json()["detail"]} if is_refused else ok(reply, case.get("status", 200))
    for rule in case["expect"]:
        got = pick(answer, rule["field"])
        if "equals" in rule:
            assert got == rule["equals"]
        elif "length" in rule:
            assert len(got) == rule["length"]
        elif "says" in rule:
            assert rule["says"] in json.dumps(got)
        elif "omits" in rule:
            assert rule["omits"] not in json.dumps(got)
        elif "mentions" in rule:
            assert rule["mentions"].lower() in got.lower()
        elif "between" in rule:
            assert rule["between"][0] < got <= rule["between"][1]
        else:
            slack = rule.get("abs", 0) + rule.get("rel", 0) * abs(rule["near"])
            if "uncertainty" in rule:
                reported = pick(answer, rule["uncertainty"])
                assert reported <= rule["uncertainty_at_most"]
                slack += 4 * math.hypot(reported, rule["reference_se"])
            assert abs(got - rule["near"]) <= slack
