"""Layouts, the reader of users' files, and the bundled data."""

from .bundled import load
from .reader import read
from .schema import find_label
from .validation import select_columns, validate

__all__ = ["find_label", "load", "read", "select_columns", "validate"]
