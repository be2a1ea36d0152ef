"""A new folder with an example of each table, for a user to fill in."""

import os
import shutil
from pathlib import Path

from ..results import DataError, listed
from .bundled import bundled_sources
from .layouts import LAYOUTS
from .sources import FORMAT, Source

_SOURCES = f"""\
# Describes the tables in this folder. Every setting is optional: a table is recognised by its
# headings. Replace the examples that you need with your own data, and delete the rest.
format: {FORMAT}

# These hold for every table, unless its own entry says otherwise.
place:
species:
citation:
units:
  # removed: kg
# Rates that are known from elsewhere, for the tag returns and Baranov's equation.
natural_mortality:
reporting_rate:

tables:
  # A table needs an entry only to describe it, or to settle something. Remove the # marks to use
  # this one.
  #
  # surveys:
  #   file: Pot surveys.xlsx    # by default, the file with this entry's name
  #   layout: surveys
  #   title: Annual pot surveys
  #   place: North Bay
  #   simulated: false
  #   sheet: Surveys            # when several sheets could be the table
  #   decimal: ","              # when 1,234 could be read two ways
  #   day_first: true           # when 03/04/2003 could be read two ways
  #   encoding: cp1250          # when the text is neither Unicode nor Western European
  #   columns:                  # your heading: ours
  #     Season: year
  #     Landings to date: removed
  #   labels:                   # in each column, your label: ours
  #     survey:
  #       Opening: pre
  #   replaces: port_davey_surveys    # to feed only the chapter that reads this bundled table

# Where the examples come from:
"""


def example_of(layout: str) -> Source:
    """The last bundled table in this layout."""
    return [source for source in bundled_sources().values() if source.layout == layout][-1]


def make_room(folder: Path, paths: list[Path]) -> None:
    if existing := [path.name for path in paths if os.path.lexists(path)]:
        raise DataError(
            f"{folder} already holds {listed(existing, 3)}, so nothing was written. "
            "Name a new folder."
        )
    folder.mkdir(parents=True, exist_ok=True)


def write_examples(folder: Path) -> list[Path]:
    examples = {folder / f"{layout}.csv": example_of(layout) for layout in LAYOUTS}
    paths = [*examples, folder / "sources.yml"]
    make_room(folder, paths)
    for path, source in examples.items():
        shutil.copyfile(source.path, path)
    credits = [f"#   {path.name}: {source.citation}\n" for path, source in examples.items()]
    paths[-1].write_text(_SOURCES + "".join(credits), "utf-8")
    return paths
