"""Where notebooks from the first edition look for `lobster_analysis.words`."""

from ..words import *  # noqa: F403
