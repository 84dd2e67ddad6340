"""Options that are declared once, with their default and their check, as the fields of a dataclass."""

import copy
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import wraps
from types import UnionType
from typing import Any, Concatenate, Generic, NamedTuple, ParamSpec, Self, TypeVar, get_args, get_origin

Given = TypeVar("Given")
Kept = TypeVar("Kept")
Owner = TypeVar("Owner")
Parameters = ParamSpec("Parameters")


class Option(Generic[Given, Kept]):
    """`check(value, name)` turns what a caller gives into what is kept, which JSON can hold.

    Where the default is None, None needs no check.
    """

    def __init__(self, default: Kept, check: Callable[[Any, str], Kept], about: str) -> None:
        self._default, self._check, self.about = default, check, about

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, options: object, owner: type) -> Kept:
        return self._default if options is None else vars(options).get(self._name, self._default)

    def __set__(self, options: object, value: Given) -> None:
        unset = value is None and self._default is None
        vars(options)[self._name] = None if unset else self._check(value, self._name)


class Description(NamedTuple):
    name: str
    kind: Any  # the type that is kept
    default: Any
    about: str  # in one line


@dataclass(frozen=True)
class Declared:
    """Subclasses are frozen dataclasses whose fields are `Option`s."""

    def __post_init__(self) -> None:
        """Refuse options that are sound alone but not together."""

    @classmethod
    def names(cls) -> frozenset[str]:
        return frozenset(field.name for field in fields(cls))

    @classmethod
    def described(cls) -> list[Description]:
        return [
            Description(field.name, get_args(field.type)[1], field.default, vars(cls)[field.name].about)
            for field in fields(cls)
        ]

    @classmethod
    def restored(cls, kept: Mapping[str, Any]) -> Self:
        """From `as_dict` by way of JSON. Raises KeyError or TypeError for anything else.

        Only the types are checked: a zone or a country must not need to be known on this machine.
        """
        types = {field.name: get_args(field.type)[1] for field in fields(cls)}
        options = object.__new__(cls)
        vars(options).update({name: _from_json(value, types[name]) for name, value in {**kept}.items()})
        return options

    def as_dict(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        return {name: value for name, value in self.as_dict().items() if value != getattr(type(self), name)}

    def replaced(self, **changes: Any) -> Self:
        """Checks the changes, and not the rest again. `...` is no change."""
        if unknown := changes.keys() - self.names():
            raise TypeError(f"there is no option {min(unknown)!r}")
        options = copy.copy(self)
        for name, value in changes.items():
            if value is not ...:
                object.__setattr__(options, name, value)
        options.__post_init__()
        return options


def takes(
    declared: Callable[Parameters, Kept],
) -> Callable[[Callable[[Owner, Kept], None]], Callable[Concatenate[Owner, Parameters], None]]:
    """Gives `__init__(self, options)` the parameters of the options' class, for callers and for `help`."""
    signature = inspect.signature(declared)
    shown = [each.replace(annotation=get_args(each.annotation)[0]) for each in signature.parameters.values()]
    signature = signature.replace(
        parameters=[inspect.Parameter("self", inspect.Parameter.POSITIONAL_OR_KEYWORD), *shown]
    )

    def decorate(begin: Callable[[Owner, Kept], None]) -> Callable[Concatenate[Owner, Parameters], None]:
        @wraps(begin)
        def construct(self: Owner, /, *args: Parameters.args, **kwargs: Parameters.kwargs) -> None:
            try:
                signature.bind(self, *args, **kwargs)
            except TypeError as error:
                raise TypeError(f"{type(self).__name__}(): {error}") from None
            begin(self, declared(*args, **kwargs))

        vars(construct)["__signature__"] = signature
        return construct

    return decorate


def _from_json(value: Any, kind: Any) -> Any:
    """
    >>> _from_json([1, 2.5], tuple[float, ...] | None)
    (1, 2.5)
    """
    for each in get_args(kind) if isinstance(kind, UnionType) else [kind]:
        container = get_origin(each)
        if container is dict and isinstance(value, dict):
            return {key: _from_json(item, get_args(each)[1]) for key, item in value.items()}
        if container in (list, tuple) and isinstance(value, list | tuple):
            return container(_from_json(item, get_args(each)[0]) for item in value)
        if type(value) is each or (each is float and type(value) is int):
            return value
    raise TypeError(f"{type(value).__name__} is not {kind}")
