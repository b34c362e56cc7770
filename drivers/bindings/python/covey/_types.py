"""The types of callbacks, for annotations."""
from typing import Callable, Mapping, Union

from ._filters import Filter, SerialFilter

Hook = Callable[[int, int], None]
Visit = Callable[[int], None]
Filters = Mapping[str, Union[Filter, SerialFilter]]
