"""Where the package keeps the C API."""

from pathlib import Path

from loadnow import _core

# An editable install keeps what was built apart from the sources.
_BUILT = Path(_core.__file__).resolve().parent


def get_include() -> str:
    """The folder of `loadnow.h`.

    >>> from pathlib import Path
    >>> from loadnow import get_include
    >>> Path(get_include(), "loadnow.h").is_file()
    True
    """
    return str(_BUILT / "include")


def get_library_dir() -> str:
    """The folder of `libloadnow`. Its `cmake` subfolder serves `find_package(loadnow)`."""
    return str(_BUILT / "lib")
