"""Options that are set once, when a model is made."""

from collections.abc import Container
from typing import TYPE_CHECKING, ClassVar


class FixedOptions:
    """Refuses `model.horizon = 3`, which would add an attribute that nothing reads."""

    _FIXED: ClassVar[Container[str]]

    if not TYPE_CHECKING:  # a type checker would take it as leave to assign anything

        def __setattr__(self, name: str, value: object) -> None:
            if name in self._FIXED:
                raise AttributeError(f"{name} cannot be changed; pass {name}= to a new {type(self).__name__}")
            super().__setattr__(name, value)
