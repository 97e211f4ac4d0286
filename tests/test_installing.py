"""A wheel and a git URL give a product that runs from any folder, with nothing of the repository at hand."""

import json
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.support import EXAMPLE_DATA, ROOT, program

pytestmark = pytest.mark.slow

PIP = [sys.executable, "-m", "pip", "--quiet"]
CHECK = """
import importlib, json, pkgutil, sys
from fastapi.testclient import TestClient
import app, cvcore, cvcore_app
from cvcore_app.api.application import create_app
assert app.MINE and cvcore_app.__file__.startswith(sys.argv[1]) and cvcore.__file__.startswith(sys.argv[1])
for module in pkgutil.walk_packages(cvcore_app.__path__, "cvcore_app."):
    if "migrations" not in module.name:
        importlib.import_module(module.name)
with TestClient(create_app(), base_url="http://localhost", client=("127.0.0.1", 1)) as client:
    assert client.get("/").status_code == client.get("/static/examples/nile.csv").status_code == 200
    assert client.get("/v1/tables/fluctuation?k=1..201&wait=300").status_code == 200
    fields = {"formula": "flow ~ 1", "wait": 300}
    print(json.dumps(client.post("/v1/tests/me", files={"file": open(sys.argv[2], "rb")}, data=fields).json()))
"""


def run_with_only(site, *arguments):
    """-S leaves out the editable install of the repository, so the dependencies' folder is named."""
    variables = {**os.environ, "PYTHONPATH": os.pathsep.join([str(site), sysconfig.get_path("purelib")])}
    done = subprocess.run([sys.executable, "-S", *arguments], cwd=site.parent, env=variables, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_it_installs_only_its_own_names_and_runs_elsewhere(route, tmp_path):
    if route == "wheel":
        subprocess.run([*PIP, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True)
        (source,) = tmp_path.glob("*.whl")
    elif program("git") and (ROOT / ".git").exists():
        source = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is no git checkout")
    subprocess.run([*PIP, "install", "--no-deps", "--target", site := tmp_path / "site", source], check=True)
    assert {each.name.partition("-")[0] for each in site.iterdir()} == {"bin", "cvcore", "cvcore_app"}

    (tmp_path / "app.py").write_text("MINE = True")
    printed = run_with_only(site, "-c", CHECK, site, EXAMPLE_DATA / "nile.csv")
    assert json.loads(printed)["statistic"] == pytest.approx(2.4358704016332062)
    for command in (["-m", "cvcore"], [site / "bin" / "cvcore"]):
        assert "1.3581" in run_with_only(site, *command, "critical-value", "fluctuation")


def test_an_editable_install_runs_the_checkout(tmp_path):
    subprocess.run([*PIP, "install", "--no-deps", "--target", tmp_path, "--editable", ROOT], check=True)
    (pointer,) = tmp_path.glob("*.pth")
    assert Path(pointer.read_text().strip()) == ROOT.resolve() and not list(tmp_path.glob("*/*.py"))


@pytest.mark.parametrize(("python", "pins"), [("3.11", ["--constraints=constraints.txt"]), ("3.13", [])], ids=str)
@pytest.mark.parametrize("platform", ["x86_64-pc-windows-msvc", "aarch64-apple-darwin", "x86_64-apple-darwin"])
def test_other_platforms_need_no_compiler(platform, python, pins):
    extras = [f"--extra={name}" for name in ("parquet", "postgres", "cluster")]
    target = ["--only-binary=:all:", f"--python-platform={platform}", f"--python-version={python}"]
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", *extras, *target, *pins]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    # pip takes the newest Numba even where it would have to be built, so the bound must be declared.
    assert ("numba==0.62." in done.stdout) == (platform == "x86_64-apple-darwin")
