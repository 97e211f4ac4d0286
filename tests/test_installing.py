"""A wheel and a git URL give a product that runs from any folder, with nothing of the repository at hand."""

import json
import subprocess
import sys
import sysconfig

import pytest

from tests.support import EXAMPLE_DATA, ROOT, program

pytestmark = pytest.mark.slow

CHECK = """
import json, sys
sys.path[:0] = sys.argv[1:3]
from fastapi.testclient import TestClient
from app.api.application import create_app
import app, cvcore
assert app.__file__.startswith(sys.argv[1]) and cvcore.__file__.startswith(sys.argv[1])
with TestClient(create_app(isolated=False), base_url="http://localhost", client=("127.0.0.1", 1)) as client:
    assert client.get("/").status_code == 200
    answer = client.post("/v1/tests/me", files={"file": open(sys.argv[3], "rb")}, data={"formula": "flow ~ 1"})
    print(json.dumps(answer.json()))
"""


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_it_installs_and_runs_elsewhere(route, tmp_path):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    if route == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True)
        (source,) = tmp_path.glob("*.whl")
    elif program("git") and (ROOT / ".git").exists():
        source = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is no git checkout")
    subprocess.run([*pip, "install", "--no-deps", "--target", tmp_path / "site", source], check=True)
    assert (tmp_path / "site" / "bin" / "cvcore").exists()
    assert (tmp_path / "site" / "app" / "web" / "example_data" / "nile.csv").exists()

    # -S leaves out the editable install of the repository, so the dependencies' folder is named.
    paths = [tmp_path / "site", sysconfig.get_path("purelib"), EXAMPLE_DATA / "nile.csv"]
    done = subprocess.run([sys.executable, "-S", "-c", CHECK, *paths], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert json.loads(done.stdout)["statistic"] == pytest.approx(2.4358704016332062)
