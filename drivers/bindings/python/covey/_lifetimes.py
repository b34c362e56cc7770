"""Lets Python's collector free a run, with its communicators, once nothing uses it."""
import ctypes
import weakref
from typing import Any, Callable, Optional

from mpi4py import MPI


class Callbacks:
    """Holds the user's functions, and lends them to the compiled code.

    They often refer to their Assimilation. The collector sees such a cycle only if no part of it
    is held by compiled code.
    """

    def __init__(self) -> None:
        self.functions: dict[int, Callable[..., Any]] = {}

    def lend(self, function: Optional[Callable[..., Any]]) -> Optional[Callable[..., Any]]:
        return None if function is None else _Lent(self, function)


class _Lent:
    def __init__(self, owner: Callbacks, function: Callable[..., Any]) -> None:
        owner.functions[id(self)] = function
        self._owner = weakref.ref(owner)

    def __call__(self, *arguments: Any) -> Any:
        owner = self._owner()
        return None if owner is None else owner.functions[id(self)](*arguments)

    def __del__(self) -> None:
        owner = self._owner()
        if owner is not None:
            del owner.functions[id(self)]


class LentCommunicator(MPI.Intracomm):
    """One of a run's communicators. It keeps the run alive, unless that is closed."""

    _run: object = None

    @classmethod
    def of(cls, run: object, handle: int) -> "LentCommunicator":
        lent = cls(MPI.Comm.f2py(handle))
        lent._run = run
        return lent

    def forget(self) -> None:
        """Makes it MPI.COMM_NULL, so that a later use raises an error."""
        mpi: Any = MPI
        ctypes.memmove(mpi._addressof(self), mpi._addressof(MPI.COMM_NULL), mpi._sizeof(self))
