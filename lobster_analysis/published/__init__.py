"""The values that the source studies printed, and ours."""

from .table import reproduction

__all__ = ["reproduction"]
