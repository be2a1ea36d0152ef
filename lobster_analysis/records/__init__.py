"""From a survey database to the tables that the estimators take."""

from .related import join_survey
from .tags import tag_returns
from .totals import survey_totals

__all__ = ["join_survey", "survey_totals", "tag_returns"]
