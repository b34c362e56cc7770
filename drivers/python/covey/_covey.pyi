from typing import Any, Callable


class Error(Exception):
    ...


class InputError(Error):
    ...


class DivergenceError(Error):
    ...


Coupling: Callable[[int, str, dict[str, Any]], Any]
