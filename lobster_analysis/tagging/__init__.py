"""Survival and mortality from the returns of tags."""

from .mortality import expected_tag_returns, reporting_rate_profile, tag_mortality
from .multinomial import TagFit
from .survival import brownie

__all__ = ["TagFit", "brownie", "expected_tag_returns", "reporting_rate_profile", "tag_mortality"]
