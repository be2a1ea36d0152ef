"""A chapter as a student runs it: the code of its download, with a few lines changed."""

from lobster_analysis.book.chapters import is_hidden, tags

# What a student might change. The book's own build runs each chapter unchanged.
EDITS = {
    "primer": [("catch, effort = 150, 100", "catch, effort = 40, 50")],
    "trap_inhibition": [
        (
            """trial = caught.query("season == 'summer'")""",
            """trial = caught.query("season == 'spring'")""",
        ),
        ("(2000, round(n))", "(200, round(n))"),
    ],
    "one_catchability": [
        ('(named, model="1q")', '(named, model="2q")'),
        ("[1.0, 0.8]", "[1.0, 0.5]"),
    ],
    "two_catchabilities": [
        ("(1996, 1998), (1998, 1999)", "(1996, 2000)"),
        ('"year != 1997"', '"year not in (1997, 1999)"'),
    ],
    "trust": [
        ("u = 0.3", "u = 0.1"),
        ("replicates=5000", "replicates=200"),
        ("replicates=3000", "replicates=200"),
    ],
    "measuring_catchability": [('by="sex", density="pooled"', 'by=None, density="monthly"')],
    "seasons": [
        ("sigma = 21.8", "sigma = 10"),
        ("range(20)", "range(3)"),
        ('presets["annual 3"]', 'presets["annual 2"]'),
    ],
    "change_in_ratio": [
        ('method="cir", by', 'method="ir", by'),
        ('"leslie", ricker', '"delury", ricker'),
    ],
    "tag_returns": [("'south_males'", "'east_females'"), ("kept=0.85", "kept=0.95")],
    "logbooks": [("1.05 **", "1.02 **")],
    "assessment": [("limit=0.2", "limit=0.4"), ('settlement="simulated_settlement",', "")],
    "judging": [("peels=5", "peels=2"), ("faster=3", "faster=2.5")],
    "together": [
        ("sigma, tau, phi = 0.2", "sigma, tau, phi = 0.4"),
        ("effort=100", "effort=50"),
        ("100, undersized_fall", "10, undersized_fall"),
        ("seed in range(5)", "seed in range(1)"),
    ],
}
RAW = r"\{(glue|numref|eq|cite|admonition|code-cell|table)\b|^:::|^\+\+\+|papermill|\.md\)"


def has_download(notebook):
    return any(cell.cell_type == "code" and not is_hidden(cell) for cell in notebook.cells)


def cells_to_run(notebook):
    """The code cells that the chapter's download holds, or all of them if it has none."""
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    return [c for c in code if "remove-cell" not in tags(c)] if has_download(notebook) else code


def edit(name, cells):
    for old, new in EDITS.get(name, []):
        cell = next((cell for cell in cells if old in cell.source), None)
        assert cell, f"{name} has no cell with {old}"
        cell.source = cell.source.replace(old, new)
