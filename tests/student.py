"""A chapter as a student runs it: the code of its download, with a few lines changed."""

from lobster_analysis.book.chapters import is_hidden, tags

# What a student might change. The book's own build runs each chapter unchanged.
EDITS = {
    "primer": [("catch, effort = 150, 100", "catch, effort = 40, 50")],
    "trap_inhibition": [
        (
            """trial = occupied.query("season == 'summer'")""",
            """trial = occupied.query("season == 'spring'")""",
        ),
        ("(2000, round(n))", "(200, round(n))"),
    ],
    "one_catchability": [
        ('(surveys, model="1q")', '(surveys, model="2q")'),
        ("year=worst", "year=1994"),
    ],
    "two_catchabilities": [('(ends, model="2q")', '(ends, model="1q")'), ("later[-1]", "later[0]")],
    "trust": [
        ("u, rng = 0.3", "u, rng = 0.1"),
        ("replicates=5000", "replicates=200"),
        ("replicates=3000", "replicates=200"),
    ],
    "measuring_catchability": [('by="sex", density="pooled"', 'by=None, density="monthly"')],
    "seasons": [
        ("sigma = 21.8", "sigma = 10"),
        ("moult=timing)", 'sex="female")'),
        ("range(30)", "range(3)"),
    ],
    "change_in_ratio": [
        ('method="cir", by', 'method="ir", by'),
        ('"leslie", ricker', '"delury", ricker'),
    ],
    "assessment": [("in (0.5, 1, 1.5)", "in (0, 2)"), ('settlement="simulated_settlement",', "")],
    "judging": [
        ("peels=5", "peels=2"),
        ("draws=360, warmup=60", "draws=30, warmup=20"),
        ("sensitivity(fit,", "sensitivity(fit, draws=40,"),
    ],
    "together": [
        ("sigma, tau, phi = 0.2", "sigma, tau, phi = 0.4"),
        ("effort=100", "effort=50"),
        ("100, undersized_fall", "10, undersized_fall"),
        ("seed in range(5)", "seed in range(1)"),
    ],
    "tag_returns": [("'south_males'", "'east_females'"), ("**known, by", "reporting_rate=0.2, by")],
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
