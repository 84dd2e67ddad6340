"""The exceptions that callers catch by name."""


class DataError(ValueError):
    """Load data cannot be used as given; the message names the cause."""

    __module__ = "loadnow"


class ModelFileError(ValueError):
    """A model file is truncated, altered, from a newer release, or no model file at all."""

    __module__ = "loadnow"


class ShortLoadError(DataError):
    """There is too little load, so the command line says how to give more."""
