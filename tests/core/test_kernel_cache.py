"""Compiled kernels follow the source of the whole package, wherever they can be kept."""

import os
import shutil
import subprocess
import sys

import numba
import pytest

from cvcore import compiled, compiling, kernel_cache

USE = """
from cvcore.caller import outer
print(outer(), len(outer.stats.cache_hits))
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A package of two kernels in two files, around the real modules that compile."""
    (folder := tmp_path / "cvcore").mkdir()
    for module in (compiled, compiling, kernel_cache):
        shutil.copy(module.__file__, folder)
    head = "from cvcore.compiled import kernel\n"
    (folder / "__init__.py").touch()
    (folder / "callee.py").write_text(head + "@kernel()\ndef inner(): return 1\n")
    (folder / "caller.py").write_text(
        head + "from cvcore.callee import inner\n@kernel()\ndef outer(): return inner()\n"
    )
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    return folder


def run(package, script=USE):
    (package.parent / "script.py").write_text(script)
    done = subprocess.run([sys.executable, "-B", package.parent / "script.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def folder_of(package):
    return kernel_cache.cache_folder.__wrapped__(package)


def test_a_kernel_is_reused_until_one_that_it_calls_changes(package):
    assert run(package) == ["1", "0"]
    assert run(package) == ["1", "1"]
    (package / "callee.py").write_text((package / "callee.py").read_text().replace("return 1", "return 2"))
    assert run(package) == ["2", "0"]


def test_kernels_run_with_nowhere_to_write(package):
    # A file in a folder's place stops root too, which permissions do not.
    (package / "__pycache__").touch()
    (package.parent / "home").touch()
    assert folder_of(package) is None
    assert run(package) == ["1", "0"]


def test_a_failed_save_is_no_error_and_the_users_own_cache_is_left_alone(package):
    own = """
import numba, shutil
from cvcore import caller, kernel_cache
shutil.rmtree(kernel_cache.cache_folder())
kernel_cache.cache_folder().touch()
@numba.njit(cache=True)
def mine(): return 3
print(caller.outer(), mine(), mine.stats.cache_path)
"""
    assert run(package, own) == ["1", "3", str(package.parent / "__pycache__")]


def test_processes_that_save_at_once_do_not_swap_their_code(package):
    racing = """
from cvcore.compiled import kernel
def twice(x): return 2 * x
first, second = kernel()(twice), kernel()(twice)
first(1)
index = first._cache._cache_file._load_index()
# The second reads the index before the first has written it, and writes its own first.
second._cache._cache_file._load_index = dict
second(0.25)
first._cache._cache_file._save_index(index)
print(kernel()(twice)(3))
"""
    assert run(package, racing) == ["6"]


def test_the_places_are_tried_in_numbas_order(package, monkeypatch):
    assert folder_of(package).is_relative_to(package / "__pycache__")
    shutil.rmtree(package / "__pycache__")
    (package / "__pycache__").touch()
    assert folder_of(package).is_relative_to(package.parent / "home")
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(package.parent / "chosen"))
    assert folder_of(package).is_relative_to(package.parent / "chosen")


def test_only_the_folders_that_were_used_last_are_kept(package):
    folders = []
    for release in (0, 1, 2, 0, 3):
        (package / "__init__.py").write_text(f"release = {release}")
        folders.append(folder_of(package))
        os.utime(folders[-1], (len(folders), len(folders)))
    assert set(folders[0].parent.iterdir()) == set(folders[2:])
