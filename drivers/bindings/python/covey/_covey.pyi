from typing import Any, Callable


class Error(Exception):
    ...


class InputError(Error):
    ...


class DivergenceError(Error):
    ...


class Random:
    def __init__(self, seed: int, purpose: str, cycle: int = 0) -> None:
        ...

    def uniform(self, member: int, index: int) -> float:
        ...

    def normal(self, member: int, index: int) -> float:
        ...


version: str
Coupling: Callable[[int, str, dict[str, Any], dict[str, Any], Callable[[int, str], None]], Any]
