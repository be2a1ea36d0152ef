"""Several results as one."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from .results import DataError, Result, key_columns, listed, quietly, require_choice, stack


class _SideBySide(Result):
    """Borrows the headings and units of the results that it joins."""

    def _findings(self) -> Iterable[str]:
        name = self.table["quantity"].iloc[0]
        for method in self.rows(name)["method"].unique():
            heading = self._heading(name, unit=False).lower()
            yield f"By {method}, {heading} {self._was(name, method=method)}."


def side_by_side(results: Mapping[str, Result], *quantities: str) -> Result:
    """Join several results, to print or draw them together.

    Parameters
    ----------
    results : mapping
        Each result, under the name that it is to have in the key ``method``.
    *quantities : str
        By default, all that they share.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> surveys = la.load("maatsuyker_surveys").query("year < 1995")
    >>> fits = {model: la.index_removal(surveys, model=model) for model in ("annual", "1q")}
    >>> list(la.side_by_side(fits, "abundance").formatted().cells)
    ['Year', 'Annual', '1q']
    """
    fits = list(results.values())
    if not fits or not all(isinstance(fit, Result) and "quantity" in fit.table for fit in fits):
        raise DataError('Give the results of estimators by name, as in {"1qIR": fit}.')
    shared = [q for q in fits[0].table["quantity"].unique() if all(q in f.kinds for f in fits)]
    if not shared or len({fit.level for fit in fits}) > 1:
        raise DataError("The results must share a quantity, and the level of their intervals.")
    for quantity in quantities:
        require_choice("quantity", quantity, *shared)
    chosen = quantities or shared
    if mixed := [q for q in chosen if len({fit._unit(q) for fit in fits} - {""}) > 1]:
        raise DataError(f"The results give {listed(mixed)} in different units. Convert a table.")
    table = stack(*(f.rows(q).assign(method=n) for q in chosen for n, f in results.items()))
    table.insert(len(key_columns(table)), "method", table.pop("method"))
    checks = [
        replace(check, remedy=f"{name}: {check.remedy}")
        for name, fit in results.items()
        for check in fit.checks
    ]
    about = {**fits[0].about, "simulated": any(fit._simulated for fit in fits)}
    with quietly():
        joined = _SideBySide(
            listed(results), table, tuple(checks), level=fits[0].level, about=about
        )
    vars(joined).update({n: getattr(fits[0], n) for n in ("_headings", "_units", "_forms")})
    return joined
