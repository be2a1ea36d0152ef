"""Survival and mortality from the returns of tags."""

from .fits import TagFit
from .mortality import expected_tag_returns, reporting_rate_profile, tag_mortality
from .survival import brownie

__all__ = ["TagFit", "brownie", "expected_tag_returns", "reporting_rate_profile", "tag_mortality"]
