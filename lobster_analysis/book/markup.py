"""The marks by which a chapter's kernel and the builder know each other."""

import os

BUILDING = "LOBSTER_BUILDING"  # set in the environment of a kernel whose output Sphinx will read
GLUE = "application/papermill.record/"  # marks an output that is shown only where prose names it
HEADLINE = "% headline"  # in prose, stands for the findings of the cell that is tagged "headline"
SLIDER = '<script class="slider" type="application/json">'  # opens the frames of a moving figure


def building() -> bool:
    return bool(os.environ.get(BUILDING))
