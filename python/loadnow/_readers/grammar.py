"""The former place of the cell grammar."""

from .tables.grammar import Kind, kind_of_text

__all__ = ["Kind", "kind_of_text"]
