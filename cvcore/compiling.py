"""Telling whoever waits that kernels are being compiled."""

import logging
from collections.abc import Callable
from functools import cache

NOTICE = "Compiling the numerical code for this machine. This is needed once, and can take up to a minute."

# Kernels compile their callees, and Numba lets one thread compile at a time.
_depth = 0


@cache
def _log_once() -> None:
    logging.getLogger("cvcore.compiling").warning("cvcore: %s", NOTICE)


def _tell(has_begun: bool) -> None:
    if has_begun:
        _log_once()


# Hears True when compiling begins and False when it ends. A worker process puts its own here.
observer: Callable[[bool], None] = _tell


def is_under_way() -> bool:
    return _depth > 0


def note(has_begun: bool) -> None:
    global _depth
    _depth += 1 if has_begun else -1
    if _depth == has_begun:
        observer(has_begun)
