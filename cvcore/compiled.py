"""The one way to compile a kernel: on first use, cached on disk, and free of the interpreter lock."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from cvcore import compiling

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(**options: object) -> Callable[[Function], Function]:
    """`numba.njit` that keeps the function's type. NumPy's error model lets loops that divide be vectorised."""
    return cast(Callable[[Function], Function], numba.njit(cache=True, nogil=True, error_model="numpy", **options))


class _Listener(event.Listener):  # type: ignore[misc]
    """Numba calls it only where its cache has nothing."""

    def on_start(self, happening: Any) -> None:
        if (happening.data["dispatcher"].py_func.__module__ or "").startswith("cvcore."):
            compiling.note(happening.is_start)

    on_end = on_start


event.register("numba:compile", _Listener())
