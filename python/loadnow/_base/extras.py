"""Packages that only an extra installs."""

from importlib import import_module
from types import ModuleType


def import_extra(module: str, extra: str, user: str, error: type[Exception] = ImportError) -> ModuleType:
    """Raises `error`, with the command that installs what `user` lacks."""
    try:
        return import_module(module)
    except ImportError:
        raise error(f"{user} needs the {extra} extra: pip install 'loadnow[{extra}]'") from None
