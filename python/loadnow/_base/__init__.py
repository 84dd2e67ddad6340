"""Errors, checks of arguments, files and wording."""
