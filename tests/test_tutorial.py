"""Every command of the tutorial runs, in its order, and prints what the page shows."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from statsmodels.datasets import macrodata

from tests.servers import CVCORE, environment
from tests.support import ROOT, program, r_library

TUTORIAL = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_tutorial(sqlite_url, tmp_path):
    for name in ("curl", "pdflatex"):
        program(name)
    commands = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"], "r": [program("Rscript"), "-e"]}
    variables = environment(sqlite_url, command=CVCORE) | {"R_LIBS": r_library()}
    variables["PATH"] = f"{Path(CVCORE).parent}{os.pathsep}{variables['PATH']}"
    # The installed statsmodels has the very file, so the download needs no network.
    installed = Path(macrodata.__file__).with_name("macrodata.csv").as_uri()
    text, count = re.subn(r"https://\S+/statsmodels/datasets/macrodata/macrodata.csv", installed, TUTORIAL)
    assert count == 1
    printed = ""
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "text":
            assert " ".join(block.split()) in " ".join(printed.split()), printed
            continue
        settings = {"cwd": tmp_path, "env": variables, "input": "", "text": True, "errors": "replace", "timeout": 600}
        done = subprocess.run([*commands[language], block], capture_output=True, **settings)
        assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout + done.stderr
        printed = done.stdout
    paper = subprocess.check_output([program("pdftotext"), "paper.pdf", "-"], cwd=tmp_path, text=True)
    assert "1986Q1 to 1986Q4" in paper and "Mean of each regime" in paper
