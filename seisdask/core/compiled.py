"""The one place that sets Numba's options and its disk cache.

Kernels are serial and release the GIL, because Dask supplies the parallelism. Numba is imported when the
first kernel is called. Its cache watches only a kernel's own file, so each module gets a cache folder named
after its source and that of the kernels it imports. Loading takes no lock. To compile, a process takes the
folder's lock, so that the others wait and then load the result.
"""

import functools
import hashlib
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-adds only: NaN and infinity keep their meaning, and sums keep their order.
_STRICT = {"contract"}
_REORDERED = {"contract", "reassoc", "nsz", "arcp"}
_imports: dict[str, set[bytes]] = {}  # module with kernels -> the hashes of the files that they may use
_listeners: list[Callable[[], None]] = []
_making = threading.RLock()


def kernel(function: Function) -> Function:
    """Compile a function on first use, and keep it on disk."""
    return _deferred(function, fastmath=_STRICT, forceinline=False)  # which a callee would inherit


def reordering_kernel(function: Function) -> Function:
    """A `kernel` whose sums may be reordered, so that reductions vectorise."""
    return _deferred(function, fastmath=_REORDERED)


def inlined(function: Function) -> Function:
    """A small helper of kernels, always inlined so that the calling loop can vectorise."""
    return _deferred(function, fastmath=_STRICT, forceinline=True)


def intrinsic(name: str) -> Any:
    """An instruction of `core.intrinsics`, for kernels to call."""

    return _Deferred(lambda _: getattr(_instructions(), name))


def _instructions() -> ModuleType:
    """They change the types of `np.sqrt` and its like, so they must load before any compiling begins."""
    from seisdask.core import intrinsics

    return intrinsics


@contextmanager
def on_compile(callback: Callable[[], None]) -> Iterator[None]:
    """Inside the block, call back whenever this process finds that a kernel is not on disk yet."""
    _listeners.append(callback)
    try:
        yield
    finally:
        _listeners.remove(callback)


class _Deferred:
    """Stands for an object of Numba's, and makes it when Python first calls it or a kernel first needs it."""

    def __init__(self, make: Callable[[bool], Any]) -> None:
        self._make = make
        self._made: dict[bool, Any] = {}

    def made(self, for_python: bool) -> Any:
        if for_python not in self._made:
            with _making:
                if for_python not in self._made:
                    self._made[for_python] = self._make(for_python)
        return self._made[for_python]

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.made(True)(*arguments, **options)

    @property
    def _numba_type_(self) -> Any:
        from numba.core.registry import cpu_target

        made = self.made(False)
        cpu_target.typing_context.refresh()
        return cpu_target.typing_context.resolve_value_type(made)


def _deferred(function: Function, **options: Any) -> Function:
    sources = frozenset(_sources(function.__module__))  # now, as they were imported

    def make(for_python: bool) -> Any:
        import numba

        # A kernel's callees become part of its own cached code, and need no costly entry from Python.
        entries: dict[str, Any] = {"no_cfunc_wrapper": True, "no_cpython_wrapper": not for_python}
        dispatcher = numba.njit(nogil=True, error_model="numpy", **entries, **options)(function)
        if dispatcher is function:  # NUMBA_DISABLE_JIT
            return function
        if options.get("forceinline"):
            _ignore_literals(dispatcher)
        elif for_python:
            _own_callees(dispatcher)
            if folder := _cache_folder(function.__module__, sources):
                _keep_in(folder, dispatcher, numba.config)
                return dispatcher
        _instructions()
        return dispatcher

    return cast(Function, functools.update_wrapper(_Deferred(make), function))


def _ignore_literals(dispatcher: Any) -> None:
    """Numba would compile a helper again for each constant that it is given. Inlining folds them anyway."""
    from numba.core import errors, types

    template = dispatcher.get_call_template

    def general_template(arguments: Any, options: Any) -> Any:
        try:
            return template(tuple(map(types.unliteral, arguments)), options)
        except errors.TypingError:  # it needs the constant, as to index a tuple
            return template(arguments, options)

    dispatcher.get_call_template = general_template


def _own_callees(dispatcher: Any) -> None:
    """Make a kernel call its own copies of its callees.

    Numba would call whichever copy the process met first. Copies differ in the products that they fuse with
    sums, so the last bit would depend on whether a kernel was compiled or loaded, and in which order.
    """
    from numba.core.codegen import CPUCodeLibrary as Library
    from numba.core.compiler_lock import global_compiler_lock

    compile_as_usual = dispatcher.compile

    def compile_privately(signature: object) -> object:
        def privatise(library: Any) -> None:
            for function in library._final_module.functions:
                if function.name.startswith("_ZN") and function.linkage.name == "linkonce_odr":
                    function.linkage = "internal"
            optimise(library)

        with global_compiler_lock:
            optimise, Library._optimize_final_module = Library._optimize_final_module, privatise  # type: ignore[method-assign,assignment]
            try:
                return compile_as_usual(signature)
            finally:
                Library._optimize_final_module = optimise  # type: ignore[method-assign]

    dispatcher.compile = compile_privately


def _keep_in(folder: Path, dispatcher: Any, config: Any) -> None:
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.runtime import rtsys

    usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        dispatcher.enable_caching()
    finally:
        config.CACHE_DIR = usual
    load_or_compile, load = dispatcher.compile, dispatcher._cache.load_overload
    locks: list[ExitStack] = []

    def load_or_lock(signature: object, target: object) -> object:
        # Numba's own `load` first imports all that compiling needs, which takes as long as importing Numba.
        with suppress(AttributeError, OSError):
            rtsys.initialize(target)
            if (found := dispatcher._cache._load_overload(signature, target)) is not None:
                return found
        if (found := load(signature, target)) is not None:
            return found
        from filelock import FileLock

        for listener in list(_listeners):
            listener()
        _instructions()
        if folder.is_dir():
            locks[-1].enter_context(FileLock(folder / "lock", is_singleton=True))
        return load(signature, target)  # another process may have compiled it meanwhile

    def compile_and_unlock(signature: object) -> object:
        with global_compiler_lock:
            locks.append(ExitStack())
            try:
                return load_or_compile(signature)
            finally:
                locks.pop().close()

    dispatcher.compile, dispatcher._cache.load_overload = compile_and_unlock, load_or_lock


def _sources(name: str) -> set[bytes]:
    """The hashes of a module and of every module with kernels that it has imported from."""
    module = sys.modules[name]
    if name not in _imports:
        files = (
            __file__,
            Path(__file__).with_name("intrinsics.py"),
            getattr(module, "__file__", None) or __file__,
        )
        _imports[name] = {hashlib.sha256(Path(file).read_bytes()).digest() for file in files}
    for value in list(vars(module).values()):
        origin = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
        _imports[name] |= _imports.get(origin, set())
    return _imports[name]


@functools.cache
def _cache_folder(name: str, sources: frozenset[bytes]) -> Path | None:
    """Where a module's compiled code goes, or None on a machine with nowhere to write."""
    digest = hashlib.sha256(b"".join(sorted(sources))).hexdigest()
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("seisdask") / "kernels"
    folder = Path(root, f"{name}-{digest[:16]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None
