"""Lets Python's collector free a run, with its communicators, once nothing uses it."""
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


class OwnedCommunicator(MPI.Intracomm):
    """A copy that lives until the run is closed, or until nothing refers to it."""

    _owned = False  # the communicators that the user derives from it are the user's

    @classmethod
    def copy_of(cls, handle: int) -> "OwnedCommunicator":
        copy = cls(MPI.Intracomm(MPI.Comm.f2py(handle)).Dup())
        copy._owned = True
        return copy

    def release(self, finalized: Callable[[], bool] = MPI.Is_finalized) -> None:
        if self._owned and self and not finalized():
            self.Free()

    def __del__(self) -> None:
        self.release()
