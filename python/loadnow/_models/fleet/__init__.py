"""Many series, each with a model of its own."""

from .fleet import Fleet

__all__ = ["Fleet"]
