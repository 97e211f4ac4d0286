"""Where compiled kernels are kept.

Numba's own cache goes by a kernel's file alone, and so keeps old code after a change to a kernel or a constant in
another file. Ours has a folder for each state of the whole package. It changes no setting of Numba, so the user's own
kernels are cached as ever.
"""

import hashlib
import os
import shutil
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numba
import numpy as np
from numba.core import caching
from platformdirs import user_cache_path

# More than one, since installs of different releases may share a place.
_FOLDERS_KEPT = 3


@cache
def cache_folder(package: Path = Path(__file__).parent) -> Path | None:
    """In the first writable place, in Numba's own order, or else one that was filled before it became read-only."""
    sources = [file.read_bytes() for file in sorted(package.rglob("*.py")) if file.is_file()]
    digest = hashlib.sha256(b"\0".join([*sources, f"{numba.__version__} {np.__version__}".encode()])).hexdigest()[:16]
    places = [*([Path(numba.config.CACHE_DIR).absolute()] if numba.config.CACHE_DIR else []), package / "__pycache__"]
    with suppress(RuntimeError, KeyError):
        places.append(user_cache_path())
    # With no home, the user's folder may come out as a relative path that starts with "~".
    folders = [place / "cvcore-kernels" / digest for place in places if sources and place.is_absolute()]
    for folder in folders:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            (folder / "used").write_bytes(b"1")
            os.utime(folder)
            for old in sorted(folder.parent.glob("[0-9a-f]" * len(digest)), key=os.path.getmtime)[:-_FOLDERS_KEPT]:
                shutil.rmtree(old, ignore_errors=True)
            return folder
    return next(filter(os.path.isdir, folders), None)


class _Results(caching.CompileResultCacheImpl):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        self._lineno = function.__code__.co_firstlineno
        self._locator = SimpleNamespace(
            _py_file=function.__code__.co_filename,
            get_cache_path=partial(str, cache_folder()),
            ensure_cache_path=partial(os.makedirs, str(cache_folder()), exist_ok=True),
            get_disambiguator=lambda: self._lineno,
            get_source_stamp=lambda: None,
        )
        self._filename_base = self.get_filename_base(f"{function.__module__}.{function.__qualname__}", "")


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Results

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Numba numbers its files, so two processes that save at once could leave one signature with another's code.
        self._cache_file._data_name = lambda _: f"{self._impl.filename_base}.{uuid.uuid4().hex}.nbc"

    def _guard_against_spurious_io_errors(self) -> suppress:
        # A full or read-only disk costs a compilation, never the answer.
        return suppress(OSError)
