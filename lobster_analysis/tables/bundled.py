"""The studies' own tables."""

from functools import cache
from pathlib import Path

import pandas as pd

from ..results import DataError
from .headers import nearest
from .sources import Source, read_sources

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries the book and its data inside the package; a checkout has them beside it.
ROOT = _PACKAGE / "_source" if (_PACKAGE / "_source").is_dir() else _PACKAGE.parent


@cache
def bundled_sources() -> dict[str, Source]:
    return {source.name: source for source in read_sources(ROOT / "data")[0]}


def bundled_source(name: str) -> Source:
    sources = bundled_sources()
    if name not in sources:
        guess = nearest(name, list(sources))
        remedy = f'Did you mean "{guess}"?' if guess else f"Use one of: {', '.join(sources)}."
        raise DataError(f'There is no bundled table "{name}". {remedy}')
    return sources[name]


def load(name: str) -> pd.DataFrame:
    """Load one of the tables that come with the book.

    Parameters
    ----------
    name : str
        A file's name in ``data/``, without ``.csv``. Names that begin ``simulated_`` hold
        simulated data.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> la.load("port_davey_surveys").head(3)
       year survey  catch_rate  effort  removed
    0  1996    pre        1.22    49.0      0.0
    1  1996    mid        0.35    99.0  37708.0
    2  1996   post        0.03    98.0  45476.0
    """
    return bundled_source(name).read()
