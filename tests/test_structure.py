import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import lobster_analysis

PACKAGE = Path(lobster_analysis.__file__).parent
FAMILIES = ["experiments", "abundance", "catchability", "exploitation", "tagging", "assessment"]
FAMILIES += ["logbooks"]
LAYERS = [
    ["words"],
    ["display", "plotting"],
    ["results"],
    ["joining", "lines", "profiles", "autocorrelation"],
    ["tables"],
    FAMILIES,
    ["published", "records"],
    ["simulated", "book"],
    ["report"],
    ["cli"],
    ["__init__", "__main__"],
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}


def test_imports_run_one_way():
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                for name in [node.module] if node.module else [alias.name for alias in node.names]:
                    assert DEPTH[name.split(".")[0]] < DEPTH[parts[0]], f"{path} imports {name}"


def test_the_readmes_example_prints_what_it_says(capsys):
    readme = (PACKAGE.parent / "README.md").read_text("utf-8")
    code = re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1]
    exec(code)
    assert capsys.readouterr().out.splitlines()[-1] == code.rpartition("# ")[2].strip()


def test_every_check_is_given_a_key_that_rewording_cannot_change():
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "Check" and node.args:
                assert "key" in [word.arg for word in node.keywords], f"{path}:{node.lineno}"


def test_every_library_that_is_imported_is_declared():
    def plain(name):
        return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")

    project = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text("utf-8"))["project"]
    declared, providers = set(map(plain, project["dependencies"])), packages_distributions()
    imported = set()
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    for name in imported - sys.stdlib_module_names:
        assert declared & set(map(plain, providers[name])), name
