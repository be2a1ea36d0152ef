"""The one shape in which every estimator answers, and the ways it objects."""

import importlib
import inspect
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import words
from .display import SIMULATED, Summary, Table
from .words import listed as listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from . import plotting as plotting
else:

    class _Lazy:
        """Stands for `plotting`, so that Matplotlib loads only when something is drawn."""

        def __getattr__(self, name: str) -> Any:
            if name.startswith("_"):
                raise AttributeError(name)
            return getattr(importlib.import_module("lobster_analysis.plotting"), name)

    plotting = _Lazy()

Floats = NDArray[np.float64]
Seed = int | np.random.Generator | None

ESTIMATE_COLUMNS = ["estimate", "std_error", "lower", "upper"]
Form = Callable[[Any], str]
Severity = Literal["voids", "weakens", "note"]


class DataError(ValueError):
    """The input is wrong, or cannot support the analysis. The message says what to do."""


class FitWarning(UserWarning):
    """A result was returned, but one of its checks failed."""


@dataclass(frozen=True)
class Check:
    """One test of whether a result can be believed.

    Attributes
    ----------
    name : str
        What holds when the check passes. It is for people, and may be reworded.
    passed : bool
    remedy : str
        What was found if it fails, and what to do about it.
    key : str
        An identifier for programs, which stays the same from release to release. By default it is
        made from the name.
    severity : {"weakens", "voids", "note"}
        What a failure means: that the estimates are less sure than they look, that they should
        not be used, or only that there is something to know.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> fit = la.index_removal(la.load("maatsuyker_surveys"), model="annual")
    >>> {check.key: check.severity for check in fit.failed}
    {'degrees_of_freedom': 'weakens'}
    """

    name: str
    passed: bool | np.bool_
    remedy: str
    key: str = field(default="", kw_only=True)
    severity: Severity = field(default="weakens", kw_only=True)

    def __post_init__(self) -> None:
        require_choice("severity", self.severity, *get_args(Severity))
        object.__setattr__(self, "passed", bool(self.passed))
        if not self.key:
            object.__setattr__(self, "key", "_".join(re.findall(r"\w+", self.name.lower())))

    def __str__(self) -> str:
        if self.passed:
            return f'Passed "{self.name}".'
        return f'Failed check "{self.name}": {self.remedy}'


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What an estimator returns. Each failed check also raises a `FitWarning`.

    Attributes
    ----------
    title : str
        The method, and the options that matter to its meaning.
    table : pandas.DataFrame
        For an estimator: ``quantity``, its keys (such as ``year``), then ``estimate``,
        ``std_error``, ``lower`` and ``upper``. What cannot be estimated is NaN or infinite.
    checks : tuple of Check
    statistics : mapping
        Single numbers that describe the fit, such as its deviance.
    level : float
        Of the intervals.
    about : mapping
        The ``attrs`` of the table that was analysed: any of ``units`` (by column), ``place``,
        ``simulated`` and ``notes``.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> fit = la.index_removal(la.load("maatsuyker_surveys"), model="1q")
    >>> round(fit.estimate("abundance", year=1992))
    47577
    >>> len(fit.rows("exploitation"))
    9
    """

    title: str
    table: pd.DataFrame
    checks: tuple[Check, ...] = ()
    statistics: Mapping[str, float] = field(default_factory=dict)
    level: float = field(default=0.95, kw_only=True)
    about: Mapping[Any, Any] = field(default_factory=dict, kw_only=True)

    # A subclass words itself through these, `_findings`, and a `_plot_<kind>` for each picture.
    # Each is keyed by a quantity or a column. A unit names the table's units, as in "{removed}".
    _headings: ClassVar[Mapping[str, str]] = {}
    _units: ClassVar[Mapping[str, str]] = {}
    _forms: ClassVar[Mapping[str, Form]] = {}

    def __post_init__(self) -> None:
        for check in self.failed:
            warn(str(check))

    @property
    def failed(self) -> tuple[Check, ...]:
        """The checks that did not pass."""
        return tuple(check for check in self.checks if not check.passed)

    def rows(self, quantity: str | None = None, **keys: Any) -> pd.DataFrame:
        """The rows for one quantity and any keys, without the keys that it does not use."""
        table, chosen = self.table, np.ones(len(self.table), bool)
        wanted = {"quantity": quantity, **keys} if quantity else keys
        for column, value in wanted.items():
            matches = chosen & table[column].isin([value]).to_numpy(bool)
            if not matches.any():
                known = listed(table[column][chosen].dropna().unique())
                raise KeyError(f"No row has {column} = {value!r}. The table has: {known}.")
            chosen = matches
        found = table.take(np.flatnonzero(chosen))
        found.index = pd.RangeIndex(len(found))
        for column in key_columns(found) if quantity else ():
            if pd.isna(found[column].array).all():
                del found[column]
        return found

    def row(self, quantity: str | None = None, **keys: Any) -> pd.Series:
        """The one row that the quantity and keys pick out."""
        found = self.rows(quantity, **keys)
        if len(found) != 1:
            raise KeyError(f"{len(found)} rows match. Add keys until one does, or use rows().")
        return found.iloc[0]

    def estimate(self, quantity: str, **keys: Any) -> float:
        """The estimate in the one row that the quantity and keys pick out."""
        return float(self.row(quantity, **keys)["estimate"])

    def summary(self) -> Summary:
        """What was found, how surely, and any failed check, in plain sentences."""
        findings = [SIMULATED] * self._simulated + list(self._findings())
        cautions = dict.fromkeys(check.remedy for check in self.failed)
        return Summary(
            " ".join(filter(None, findings)), tuple(self.about.get("notes", ())), tuple(cautions)
        )

    def formatted(self, *quantities: str) -> Table:
        """The table, or the named quantities or columns of it, rounded and with headings."""
        if "quantity" not in self.table:
            values = self.table[list(quantities or self.table)]
            return Table(self._texts(values), values, self._simulated)
        parts = {name: self.rows(name) for name in quantities or self.table["quantity"].unique()}
        values = stack(*parts.values())
        keys, cells = key_columns(values), self._texts(values[key_columns(values)])
        text = [words.estimate(row, self._form(row["quantity"])) for _, row in values.iterrows()]
        across = values["quantity"].map(self._heading)
        if "method" in keys[1:]:
            method = cells.pop(self._heading("method"))
            across = method + ": " + across if len(parts) > 1 else method
        alike = all(key_columns(part) == keys for part in parts.values())
        if alike and keys and not cells.assign(across=across).duplicated().any():
            wide = pd.Series(text, pd.MultiIndex.from_frame(cells.assign(across=across)))
            cells = cells.drop_duplicates().join(
                wide.unstack(fill_value=words.NOT_ESTIMATED)[across.unique()], on=list(cells)
            )
        else:
            interval = f" ({100 * self.level:g}% interval)" * bool(values["lower"].notna().any())
            cells.insert(0, "Quantity", across, allow_duplicates=True)
            cells["Estimate" + interval] = text
        return Table(cells.reset_index(drop=True), values, self._simulated)

    @property
    def kinds(self) -> tuple[str, ...]:
        """What `plot` can draw. The first is its default."""
        own = [n[6:] for c in type(self).__mro__ for n in vars(c) if n.startswith("_plot_")]
        if "quantity" in self.table:
            return tuple(dict.fromkeys([*own, *self.table["quantity"]]))
        return tuple(dict.fromkeys([*own, *self.table.select_dtypes(float)]))

    def plot(self, kind: str | None = None) -> "Figure":
        """Draw one of `kinds`, and return the Matplotlib figure."""
        require_choice("kind", kind, None, *self.kinds)
        kind = kind or self.kinds[0]
        with plotting.style():
            own = getattr(self, f"_plot_{kind}", None)
            figure: Figure = own() if own else self._panels(kind)
            return plotting.finished(figure, self._simulated)

    def _panels(self, *quantities: str) -> "Figure":
        """Each quantity with its intervals against its keys, one above another."""
        height = 1.1 + 1.5 * len(quantities)
        figure, axes = plotting.panels(len(quantities), height=height, squeeze=False)
        for ax, name in zip(axes.flat, quantities, strict=True):
            if "quantity" in self.table:
                rows = self.rows(name)
            else:
                labels = self.table.select_dtypes(exclude=float).iloc[:, :2]
                rows = labels.assign(estimate=self.table[name], lower=np.nan, upper=np.nan)
            plotting.by_keys(ax, rows, key_columns(rows))
            ax.set_ylabel(self._heading(name))
            if self._form(name) is words.percent:
                plotting.percentages(ax.yaxis)
            if not (rows[["estimate", "lower"]] < 0).any(axis=None):
                ax.set_ylim(bottom=0)
        if len(axes[0, 0].get_legend_handles_labels()[1]) > 1:
            plotting.legend_above(figure, axes[0, 0])
        return figure

    def _findings(self) -> Iterable[str]:
        """The summary's sentences, the main finding first."""
        yield f"{self.title}."
        for name in self.table["quantity"].unique() if "quantity" in self.table else ():
            yield f"{self._heading(name, unit=False)} {self._was(name)}."

    def _was(self, quantity: str, **keys: Any) -> str:
        """Such as "was 52 kg (40 to 71)", "ranged from 52 to 90 kg" or "could not be estimated"."""
        rows, form, unit = self.rows(quantity, **keys), self._form(quantity), self._unit(quantity)
        known = rows["estimate"][np.isfinite(rows["estimate"])]
        if known.empty:
            return "could not be estimated"
        if len(rows) == 1:
            return f"was {words.estimate(rows.iloc[0], form, unit)}"
        spread = f"{words.spread(known, form)} {unit}".rstrip()
        part = f" in the {len(known)} of {len(rows)} cases that could be estimated"
        verb = "ranged" if spread.startswith("from") else "was"
        return f"{verb} {spread}" + part * (len(known) < len(rows))

    def _unit(self, name: str) -> str:
        try:
            return self._units.get(name, "").format_map(self.about.get("units", {}))
        except KeyError:  # the table did not say
            return ""

    def _heading(self, name: str, unit: bool = True) -> str:
        heading = {"p_value": "P", "df": "df", **self._headings}.get(name, words.heading(name))
        return f"{heading} ({self._unit(name)})" if unit and self._unit(name) else heading

    def _form(self, name: str) -> Form:
        return self._forms.get(name, words.p if str(name).endswith("p_value") else words.number)

    def _texts(self, values: pd.DataFrame) -> pd.DataFrame:
        def text(name: str, cell: Any) -> str:
            if pd.isna(cell):
                return "" if "quantity" in self.table else words.NOT_ESTIMATED
            if name in self._forms or isinstance(cell, float) and "quantity" not in self.table:
                return self._form(name)(cell)
            return words.key(cell)

        columns = {self._heading(n): [text(n, cell) for cell in values[n]] for n in values}
        return pd.DataFrame(columns, index=values.index, dtype=object)

    @property
    def _simulated(self) -> bool:
        return bool(self.about.get("simulated"))

    def __repr__(self) -> str:
        notes = self.about.get("notes", ())
        return "\n".join(map(str, [self.title, self.formatted(), *notes, *self.failed]))

    def _repr_html_(self) -> str:
        return replace(self.summary(), findings=self.title)._repr_html_() + (
            self.formatted()._repr_html_()
        )

    def _repr_markdown_(self) -> str:
        opening = replace(self.summary(), findings=self.title)
        return f"{opening._repr_markdown_()}\n\n{self.formatted()._repr_markdown_()}"


def any_failed(checks: Iterable[Check], *keys: str) -> bool:
    """Whether a check with one of these keys failed."""
    return any(not check.passed and check.key in keys for check in checks)


def voided(checks: Iterable[Check]) -> bool:
    """Whether a failure leaves no estimate that can be used."""
    return any(not check.passed and check.severity == "voids" for check in checks)


def without(checks: Iterable[Check], *keys: str) -> list[Check]:
    return [check for check in checks if check.key not in keys]


def key_columns(rows: pd.DataFrame) -> list[str]:
    return [column for column in rows if column not in ("quantity", *ESTIMATE_COLUMNS)]


def estimates(quantity: str, estimate: Any, *limits: Any, **keys: Any) -> pd.DataFrame:
    """Rows of a result table. `limits` are the standard error, lower and upper, or absent."""
    values = np.broadcast_arrays(np.atleast_1d(estimate), *(limits or [np.nan] * 3))
    numbers = {name: v.astype(float) for name, v in zip(ESTIMATE_COLUMNS, values, strict=True)}
    labels = {name: key if np.isscalar(key) else list(key) for name, key in keys.items()}
    return pd.DataFrame({"quantity": quantity, **labels, **numbers})


def stack(*parts: pd.DataFrame) -> pd.DataFrame:
    """Join blocks of rows into one result table, keeping whole-number keys whole."""
    table = pd.concat(parts, ignore_index=True)
    keys = [column for column in table if column not in ESTIMATE_COLUMNS]
    for key in keys:
        if all(pd.api.types.is_integer_dtype(part[key]) for part in parts if key in part):
            table[key] = table[key].astype("Int64")
    return table.reindex(columns=keys + ESTIMATE_COLUMNS)


def warn(message: str) -> None:
    """Raise a `FitWarning` that points at the caller's line, not at ours."""
    level, frame = 1, inspect.currentframe()
    while frame and (
        frame.f_globals.get("__name__", "").startswith("lobster_analysis")
        or frame.f_code.co_filename == "<string>"
    ):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, FitWarning, stacklevel=level)


@contextmanager
def quietly() -> Iterator[None]:
    """Silence `FitWarning` for an inner fit whose checks the caller reports itself."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)
        yield


def as_list(names: str | Sequence[str] | None) -> list[str]:
    return [] if names is None else [names] if isinstance(names, str) else list(names)


def require_choice(name: str, value: Any, *choices: Any) -> None:
    if not any(value == choice for choice in choices):
        raise DataError(f"{name}={value!r} is not known. Use {' or '.join(map(repr, choices))}.")


def require_level(level: float) -> None:
    if not isinstance(level, float | np.floating) or not 0 < level < 1:
        raise DataError(f"level={level!r} must lie between 0 and 1. Write 95% as 0.95.")


def require_count(name: str, value: Any, minimum: int = 1) -> None:
    if not isinstance(value, int | np.integer) or value < minimum:
        raise DataError(f"{name}={value!r} must be a whole number, at least {minimum}.")
