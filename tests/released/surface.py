"""The public surface as data. Run at a release, to record it: python surface.py > FILE.json"""

import dataclasses
import inspect
import json

import lobster_analysis as la
from lobster_analysis import assessment
from lobster_analysis.tables.bundled import bundled_sources


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def describe(item):
    if not inspect.isclass(item):
        return {"": parameters(item) if callable(item) else None}
    if issubclass(item, Exception):
        return {f"is a {base.__name__}": None for base in item.__mro__}
    fields = [f.name for f in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
    members = {n: getattr(item, n, None) for n in [*fields, *dir(item)] if not n.startswith("_")}
    found = {n: parameters(m) if inspect.isfunction(m) else None for n, m in members.items()}
    made_by_users = item is la.Result or not issubclass(item, la.Result)
    return found | ({"": parameters(item)} if made_by_users else {})


def surface():
    found = {f"table {name}": dict.fromkeys(la.load(name)) for name in bundled_sources()}
    for module in (la, assessment):
        found |= {f"{module.__name__}.{n}": describe(getattr(module, n)) for n in module.__all__}
    return found


if __name__ == "__main__":
    entries = (f"{json.dumps(name)}: {json.dumps(item)}" for name, item in surface().items())
    print("{\n" + ",\n".join(entries) + "\n}")
