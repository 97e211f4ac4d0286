"""Where tests find their data and the outside programs that they compare with."""

import atexit
import json
import os
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
EXAMPLE_DATA = ROOT / "examples" / "data"
R_PACKAGE = ROOT / "clients" / "r"
SHARED_REFERENCE = ROOT.parent / "shared" / "reference"


def shared_file(name):
    """A reference file that may not be copied into the repository, such as "published/baiperron_supF.csv"."""
    path = SHARED_REFERENCE / name
    if not path.exists():
        pytest.skip(f"{name} may not be copied into the project, and ../shared is absent")
    return path


def data_file(name):
    own = [folder / name for folder in (EXAMPLE_DATA, ROOT / "tests" / "data") if (folder / name).exists()]
    return own[0] if own else shared_file(f"data/{name}")


def program(name):
    missing = pytest.fail if os.environ.get("REQUIRE_PROGRAMS") else pytest.skip
    return shutil.which(name) or missing(f"{name} is not installed")


def run_r(script):
    """The JSON that an R script prints."""
    done = subprocess.run([program("Rscript"), "-"], input=script, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@cache
def r_library():
    """A folder for R_LIBS, in which the R package is installed."""
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    done = subprocess.run([program("R"), "CMD", "INSTALL", "-l", folder, R_PACKAGE], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return folder
