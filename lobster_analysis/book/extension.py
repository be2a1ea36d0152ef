"""A Sphinx extension, so that a plain `jupyter-book build .` runs the chapters as ours does."""

import os
from typing import Any

from .markup import BUILDING


def setup(app: Any) -> dict[str, bool]:
    os.environ[BUILDING] = "1"
    return {"parallel_read_safe": True}
