"""The chapters teach with code that the reader can see, and edit."""

import ast
import builtins
import re

import jupytext
import pytest

from lobster_analysis.book.adapt import for_own_data, for_the_study
from lobster_analysis.book.chapters import is_hidden, read_chapters, tags
from lobster_analysis.tables.bundled import ROOT

SOURCES = {chapter.name: chapter.notebook for chapter in read_chapters(ROOT)}
METHODS = [
    "trap_inhibition",
    "one_catchability",
    "two_catchabilities",
    "measuring_catchability",
    "seasons",
    "change_in_ratio",
    "tag_returns",
    "logbooks",
    "assessment",
    "judging",
    "together",
]
STUDIES = {name: for_the_study(notebook) for name, notebook in SOURCES.items()}
VERSIONS = STUDIES | {f"{name}, on own data": for_own_data(SOURCES[name]) for name in METHODS}


def code(name):
    return [cell for cell in VERSIONS[name].cells if cell.cell_type == "code"]


def prose(name):
    return "\n".join(c.source for c in VERSIONS[name].cells if c.cell_type == "markdown")


def nodes(cell, *kinds):
    return [node for node in ast.walk(ast.parse(cell.source)) if isinstance(node, kinds)]


def imported(cell):
    return {alias.asname or alias.name for alias in nodes(cell, ast.alias)}


def assigned(cell):
    names = {n.id for n in nodes(cell, ast.Name) if isinstance(n.ctx, ast.Store)}
    names |= {n.arg for n in nodes(cell, ast.arg)}
    return names | {n.name for n in nodes(cell, ast.FunctionDef)}


def needed(cell):
    used = {n.id for n in nodes(cell, ast.Name)}
    return used - assigned(cell) - imported(cell) - set(dir(builtins))


def test_the_method_chapters_are_those_that_take_a_users_tables():
    assert [chapter.name for chapter in read_chapters(ROOT) if chapter.takes] == METHODS


@pytest.mark.parametrize("name", VERSIONS)
def test_hidden_code_has_no_branch(name):
    for cell in filter(is_hidden, code(name)):
        assert not nodes(cell, ast.If, ast.IfExp, ast.Match, ast.Try, ast.While), cell.source


@pytest.mark.parametrize("name", VERSIONS)
def test_a_cell_needs_nothing_from_one_that_is_more_hidden(name):
    # A student can follow the visible cells alone, and a download leaves out the removed ones.
    depth_of = {}
    for cell in code(name):
        depth = is_hidden(cell) + ("remove-cell" in tags(cell))
        for variable in needed(cell):
            assert variable in depth_of, f"{variable} is never set:\n{cell.source}"
            if "remove-input" not in tags(cell):
                assert depth_of[variable] <= depth, f"{variable}:\n{cell.source}"
        depth_of |= dict.fromkeys(assigned(cell) | imported(cell), depth)


@pytest.mark.parametrize("name", METHODS)
def test_a_method_chapter_has_the_parts_of_a_lesson(name):
    text = prose(name)
    assert "## What to remember" in text and "Further reading" in text
    assert "What the study reported" in text or name == "together"
    assert text.count("**Exercise ") == text.count("{admonition} Solution") >= 3
    assert "% headline" not in text


@pytest.mark.parametrize("name", METHODS)
def test_a_users_chapter_opens_with_a_summary_and_has_no_lesson(name):
    own = f"{name}, on own data"
    assert sum("headline" in tags(cell) for cell in code(own)) == 1
    assert not re.findall(r"Exercise|What to remember|study reported|\{glue|\{cite", prose(own))


@pytest.mark.parametrize("name", STUDIES)
def test_the_study_shows_at_most_two_generated_summaries(name):
    taught = [cell for cell in code(name) if "solution" not in tags(cell)]
    assert sum(cell.source.count(".summary()") for cell in taught) <= 2


@pytest.mark.parametrize("name", SOURCES)
def test_a_chapter_survives_being_opened_and_saved_in_jupyter(name, tmp_path):
    path = ROOT / "chapters" / f"{name}.md"
    notebook = jupytext.read(path)
    notebook.metadata["language_info"] = {"name": "python"}  # as a kernel adds it
    jupytext.write(notebook, saved := tmp_path / path.name)
    assert saved.read_text("utf-8") == path.read_text("utf-8")


def test_every_chapter_on_a_method_takes_a_users_tables():
    assert {chapter.name for chapter in read_chapters(ROOT) if chapter.takes} >= set(METHODS)
