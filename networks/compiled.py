"""The decorators for Numba code, and a cache of compiled kernels that cannot go stale.

- ``kernel``: an entry point that Python calls. It is compiled once and cached on disk.
- ``kernel_in_place``: the same, but it only fills the arrays that it is given, and returns at most
  numbers. That spares reference counting, and compiles faster.
- ``helper``: called by kernels. It may allocate and return arrays.
- ``inner``: called by kernels in hot loops. It may not allocate or return arrays. In return it is
  inlined, and passing it tuples of arrays costs nothing.

Compiled code checks no bounds, so the Python function in front of a kernel checks its input.
Numba cannot type ``:=`` inside a comparison.
"""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable
from platformdirs import user_cache_dir

from dateline.networks.sources import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

# Nothing is called from C, and a C wrapper would compile each inlined function a second time.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    return _cached(function, allocates=True)


def kernel_in_place(function: Function) -> Function:
    return _cached(function, allocates=False)


def _cached(function: Function, allocates: bool) -> Function:
    options: dict[str, Any] = _OPTIONS | {"_nrt": allocates}
    # Numba stamps a kernel with its own file alone, and would keep the old code of its callees.
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("dateline"))
    config: Any = numba.config
    users_folder = config.CACHE_DIR
    config.CACHE_DIR = str(root / "kernels" / source_digest(function.__module__))
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **options)(function))
    finally:
        config.CACHE_DIR = users_folder


def helper(function: Function) -> Function:
    return cast(Function, register_jitable(**_OPTIONS, _nrt=True)(function))


def inner(function: Function) -> Function:
    return cast(Function, register_jitable(**_OPTIONS, _nrt=False, forceinline=True)(function))


def skip_blas_probe() -> None:
    """Keep Numba from importing ``scipy.linalg`` just to see it, which is a fifth of a route.

    Kernels can still use it. Only ``np.convolve`` and ``np.correlate`` fall back on plain loops.
    """
    modules: dict[str, Any] = sys.modules
    if "scipy.linalg" not in modules:
        modules["scipy.linalg"] = None  # Python's mark for a module that cannot be imported.
        try:
            with suppress(ImportError):
                import_module("numba.np.arraymath")
        finally:
            del modules["scipy.linalg"]


@contextmanager
def on_first_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call ``announce`` once, if and when a kernel is missing from the cache."""

    class Listener(event.Listener):
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
