"""The chapters teach with code that the reader can see, and edit."""

import ast
import builtins

import pytest

from lobster_analysis.book.chapters import is_hidden, read_chapters, tags
from lobster_analysis.tables.bundled import ROOT

CHAPTERS = {chapter.name: chapter for chapter in read_chapters(ROOT)}
METHODS = [name for name, chapter in CHAPTERS.items() if chapter.takes]


def code(name):
    return [cell for cell in CHAPTERS[name].notebook.cells if cell.cell_type == "code"]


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


def lines(cells):
    return sum(len(cell.source.splitlines()) for cell in cells if "solution" not in tags(cell))


def test_hidden_code_is_short_and_less_than_the_visible_code():
    cells = [cell for name in CHAPTERS for cell in code(name)]
    hidden = lines(filter(is_hidden, cells))
    assert hidden < min(600, lines(cells) - hidden)


@pytest.mark.parametrize("name", CHAPTERS)
def test_hidden_code_has_no_branch(name):
    for cell in filter(is_hidden, code(name)):
        assert not nodes(cell, ast.If, ast.IfExp, ast.Match, ast.Try, ast.While), cell.source


@pytest.mark.parametrize("name", CHAPTERS)
def test_hidden_and_visible_cells_share_no_variable(name):
    # So an edit to a visible cell breaks nothing unseen, and hidden cells can leave a download.
    last_set_by_hidden = {}
    for cell in code(name):
        for variable in needed(cell) & set(last_set_by_hidden):
            assert last_set_by_hidden[variable] == is_hidden(cell), f"{variable}:\n{cell.source}"
        last_set_by_hidden |= dict.fromkeys(assigned(cell), is_hidden(cell))


@pytest.mark.parametrize("name", METHODS)
def test_a_method_chapter_has_the_parts_of_a_lesson(name):
    cells = CHAPTERS[name].notebook.cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert "## What to remember" in prose and "Further reading" in prose
    assert prose.count("**Exercise ") == prose.count("{admonition} Solution") >= 3
    assert sum("headline" in tags(cell) for cell in cells) == 1
