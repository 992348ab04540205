"""A cached property for objects that hold large arrays, and that threads work on side by side."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class cached_property(Generic[Value]):  # noqa: N801
    """Unlike the standard one before Python 3.12, it has no lock that makes all instances take turns."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> Value:
        if instance is None:
            return self  # pyright: ignore[reportReturnType]
        value = self._compute(instance)
        # An object that held itself would keep its arrays until the next full collection of garbage.
        if value is not instance:
            vars(instance)[self._compute.__name__] = value
        return value
