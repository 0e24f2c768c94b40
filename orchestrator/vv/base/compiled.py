"""Compilation with numba, cached on disk."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from vv.base.cache import cache_folder, source_digest

F = TypeVar("F", bound=Callable[..., Any])
_OPTIONS = {
    "error_model": "numpy",
    "no_cfunc_wrapper": True,  # nothing calls these from C, and it takes time
    "forceinline": True,  # takes a fifth off the twin's step, and changes no result
}


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """numba loads its whole compiler before it looks into the cache. That takes a second in each process."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except OSError:
            return None


def compiled(function: F) -> F:
    """Compile a function on first use.

    numba's own cache looks only at the function's file, so it would keep running old code after a change to
    a callee in another file. Each state of its module and of all that this imports therefore gets
    a cache folder of its own.
    """
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder(source_digest(function.__module__)))
    try:
        dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
        if hasattr(FunctionCache, "_load_overload") and isinstance(getattr(dispatcher, "_cache", None), FunctionCache):
            dispatcher._cache.__class__ = _QuickCache
        return cast(F, dispatcher)
    except RuntimeError:  # no folder can be written: compile in each process
        return cast(F, numba.njit(**_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual
