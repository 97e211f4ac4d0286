"""The one way to compile a kernel: on first use, cached on disk, and free of the interpreter lock."""

import gc
from collections.abc import Callable
from functools import cached_property
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.registry import CPUDispatcher

from cvcore import compiling
from cvcore.kernel_cache import KernelCache, cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# NumPy's error model lets loops that divide be vectorised.
_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(*, allocates: bool = True, **options: object) -> Callable[[Function], Function]:
    """`numba.njit` that keeps the function's type.

    One that makes no array needs no counting of references, and so compiles sooner.
    """
    options = {**_OPTIONS, "_nrt": allocates, **options}

    def compiled(function: Function) -> Function:
        return function if numba.config.DISABLE_JIT else cast(Function, _Kernel(function, dict(options)))

    return compiled


class _Cached(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], options: dict[str, object]) -> None:
        super().__init__(function, targetoptions=options)
        if cache_folder():
            self._cache = KernelCache(function)


class _Kernel(_Cached):
    """Other kernels call a twin that has no entry from Python, which for a short kernel is most of the compiling."""

    @property
    def _numba_type_(self) -> object:
        return super()._numba_type_ if self.overloads else self._twin._numba_type_

    @cached_property
    def _twin(self) -> _Cached:
        own = self.py_func
        function = FunctionType(own.__code__, own.__globals__, own.__name__, own.__defaults__, own.__closure__)
        # The name keeps their caches apart.
        function.__qualname__ = f"{own.__qualname__}.callee"
        return _Cached(function, self.targetoptions | {"no_cpython_wrapper": True})


class _Listener(event.Listener):  # type: ignore[misc]
    """Numba calls it only where its cache has nothing."""

    _collects = False

    def on_start(self, happening: Any) -> None:
        if not (happening.data["dispatcher"].py_func.__module__ or "").startswith("cvcore."):
            return
        # Looking for garbage among the compiler's many objects would take a tenth of the time.
        if not compiling.is_under_way():
            self._collects = gc.isenabled()
            gc.disable()
        try:
            compiling.note(happening.is_start)
        finally:
            if self._collects and not compiling.is_under_way():
                gc.enable()

    on_end = on_start


event.register("numba:compile", _Listener())
