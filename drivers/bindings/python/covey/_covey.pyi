"""The compiled part."""
from typing import Any, Callable


class Error(Exception):
    """Any failure. A collective call raises the same on all of its ranks."""


class InputError(Error):
    """Bad configuration or input. The message says what, where, and what was expected."""


class DivergenceError(Error):
    """A member holds a value that is not finite, or the analysis has overflowed."""


class Random:
    """Random numbers on which all ranks agree. Nothing here is collective."""

    def __init__(self, seed: int, purpose: str, cycle: int = 0) -> None:
        """Another `seed`, `purpose` or `cycle` gives independent numbers."""

    def uniform(self, member: int, index: int) -> float:
        """Returns a uniform number in (0, 1), a function of `member` and `index`."""

    def normal(self, member: int, index: int) -> float:
        """Returns a standard normal number, a function of `member` and `index`."""


version: str
Coupling: Callable[[int, str, dict[str, Any], dict[str, Any], Callable[[int, str], None]], Any]
