"""Survival and mortality from the returns of tags."""

from .estimators import brownie, expected_tag_returns, reporting_rate_profile, tag_mortality
from .fits import TagFit

__all__ = ["TagFit", "brownie", "expected_tag_returns", "reporting_rate_profile", "tag_mortality"]
