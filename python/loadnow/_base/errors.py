"""The exceptions that callers catch by name."""


class DataError(ValueError):
    """Load data cannot be used as given; the message names the cause."""

    __module__ = "loadnow"


class ModelFileError(ValueError):
    """A model file is truncated, altered, from a newer release, or no model file at all."""

    __module__ = "loadnow"


class ShortLoadError(DataError):
    """There is too little load, so the command line says how to give more."""


class OptionError(ValueError):
    """An option or argument cannot be used. `option` is its name in Python."""

    def __init__(self, option: str, message: str) -> None:
        super().__init__(option, message)
        self.option, self.message = option, message

    def __str__(self) -> str:
        return self.message

    def naming(self, name: str) -> str:
        """The message, for someone who knows the option by another name.

        >>> OptionError("max_spike_width", "max_spike_width must be 1 or more").naming("--max-spike-width")
        '--max-spike-width must be 1 or more'
        >>> OptionError("tz", "unknown time zone 'Mars'").naming("model.tz")
        "model.tz: unknown time zone 'Mars'"
        """
        if self.message.startswith(f"{name} "):
            return self.message
        if self.message.startswith((f"{self.option} ", f"{self.option}=", f"{self.option},")):
            return name + self.message.removeprefix(self.option)
        return f"{name}: {self.message}"
