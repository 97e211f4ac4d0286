"""A test's md and tex: the table that a journal prints, with the method in its note."""

import subprocess

import numpy as np
import pytest

from app.answers import Answer
from app.render.formats import render
from cvcore.declarations.registry import PROCEDURES
from tests.service.requests import ok, run_on_nile
from tests.support import program

pytestmark = pytest.mark.parametrize("store_url", ["sqlite"], indirect=True)

NEEDED = {"end-of-sample": {"m": 4}, "chow": {"break": 1898}, "monitor": {"history": 1895}}


def cells(markdown):
    return [line.strip("| ").split(" | ") for line in markdown.splitlines() if line.startswith("| ")]


def test_one_line_of_numbers_and_a_note_in_words(client):
    answer = ok(run_on_nile(client, "sup-f"))
    text = client.get(f"/v1/results/{answer['id']}?format=md").text
    header, _, row = cells(text)
    assert text.startswith("**sup-F test for flow**")
    assert header[:4] == ["Statistic", "p-value", "Break after", "Critical values, 10%"]
    assert row[:4] == ["sup-F", "75.930", "< 0.00001", "1898"]
    assert list(map(float, row[4:])) == pytest.approx(
        [each["critical_value"] for each in answer["critical_values"]], abs=0.005
    )
    for words in (
        "on 100 observations",
        "from 1885 to 1955",
        "100,000 draws of independent normal",
        "Ploberger (1996)",
    ):
        assert words in text
    assert "seed" not in text and "=" not in text and "e-05" not in text
    assert r"$<$\,0.00001" in client.get(f"/v1/results/{answer['id']}?format=tex").text


def test_a_note_leaves_no_setting_and_no_doubt_untold(client):
    answer = ok(run_on_nile(client, "sup-f", seed=7, reps=999, sample_from=1880))
    answer["parameters"]["novel"] = 3
    answer["warnings"].append({"code": "novel", "message": "Mind the gap."})
    text = render(Answer("test", answer), "md").decode()
    for words in ("(seed 7)", "91 observations from 1880", "Other settings: novel=3.", "Warning: Mind the gap."):
        assert words in text


def test_a_bound_in_a_lookup_has_no_error(client):
    rows = cells(client.get("/v1/p-values/sup-f?k=1&statistic=5000&format=md").text)
    assert rows[-1] == ["5000", "< 1e-300"]


@pytest.mark.slow
def test_every_table_compiles_and_fits_its_page(client, tmp_path):
    tables = [run_on_nile(client, name, format="tex", **NEEDED.get(name, {})) for name in PROCEDURES]
    tables.append(run_on_nile(client, "cusum", format="tex", alpha="0.2,0.1,0.05,0.02,0.01,0.001"))
    y = np.repeat([0, 9] * 3, 15) + np.sin(np.arange(90) ** 2)
    data = {"y": y.tolist(), "date": (np.datetime64("2001-01-01") + np.arange(90)).astype(str).tolist()}
    fields = {"data": data, "index": "date", "reps": 199, "alpha": 0.05, "wait": 300}
    tables.append(client.post("/v1/tests/breaks?format=tex", json={**fields, "formula": "y ~ 1"}))
    assert [table.text for table in tables if table.status_code != 200 or "Other settings" in table.text] == []
    many = ok(client.post("/v1/tests/sup-f", json={**fields, "formula": "each ~ 1", "each": "y", "breaks": 5}))
    texts = [each.text for each in tables]
    texts.append(render(Answer("collection", {**many, "items": many["items"] * 60}), "tex").decode())
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "tables.tex").write_text("\n".join([preamble, *texts, r"\end{document}"]))
    command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "tables.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0 and "Overfull" not in done.stdout and "too large" not in done.stdout, done.stdout
