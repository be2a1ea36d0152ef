"""The one shape in which every estimator answers, and the ways it objects."""

import html
import inspect
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Seed = int | np.random.Generator | None

ESTIMATE_COLUMNS = ["estimate", "std_error", "lower", "upper"]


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
        What holds when the check passes.
    passed : bool
    remedy : str
        What was found if it fails, and what to do about it.
    """

    name: str
    passed: bool | np.bool_
    remedy: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "passed", bool(self.passed))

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

    def __post_init__(self) -> None:
        for check in self.failed:
            warn(str(check))

    @property
    def failed(self) -> tuple[Check, ...]:
        """The checks that did not pass."""
        return tuple(check for check in self.checks if not check.passed)

    def rows(self, quantity: str | None = None, **keys: Any) -> pd.DataFrame:
        """The rows for one quantity and any keys, without the keys that it does not use."""
        found = self.table
        wanted = {"quantity": quantity, **keys} if quantity else keys
        for column, value in wanted.items():
            matches = found[column].isin([value])
            if not matches.any():
                known = listed(found[column].dropna().unique())
                raise KeyError(f"No row has {column} = {value!r}. The table has: {known}.")
            found = found[matches]
        unused = [c for c in found if c not in ESTIMATE_COLUMNS and found[c].isna().all()]
        return found.drop(columns=unused if quantity else []).reset_index(drop=True)

    def row(self, quantity: str | None = None, **keys: Any) -> pd.Series:
        """The one row that the quantity and keys pick out."""
        found = self.rows(quantity, **keys)
        if len(found) != 1:
            raise KeyError(f"{len(found)} rows match. Add keys until one does, or use rows().")
        return found.iloc[0]

    def estimate(self, quantity: str, **keys: Any) -> float:
        """The estimate in the one row that the quantity and keys pick out."""
        return float(self.row(quantity, **keys)["estimate"])

    def __repr__(self) -> str:
        table = self._shown().to_string(index=False)
        return "\n".join([self.title, table, *map(str, self.failed)])

    def _repr_html_(self) -> str:
        failed = "".join(f"<p>⚠ {html.escape(str(check))}</p>" for check in self.failed)
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{html.escape(self.title)}</strong></p>"
            f"{self._shown().to_html(index=False)}{failed}</div>"
        )

    def _shown(self) -> pd.DataFrame:
        def text(value: Any) -> str:
            if isinstance(value, float):
                return f"{value:.6g}"
            return "" if pd.isna(value) else str(value)

        shown = self.table.astype(object).map(text)
        if "quantity" in shown:
            keys = shown.columns.difference(ESTIMATE_COLUMNS)
            shown[keys] = shown[keys].replace("nan", "")
        return shown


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
    return table[keys + ESTIMATE_COLUMNS]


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


def listed(items: Any, limit: int = 12) -> str:
    """Items as an English list, cut short after `limit`."""
    names = [str(item) for item in items]
    if len(names) > limit:
        names = [*names[:limit], f"{len(names) - limit:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def as_list(names: str | Sequence[str] | None) -> list[str]:
    return [] if names is None else [names] if isinstance(names, str) else list(names)


def require_choice(name: str, value: Any, *choices: Any) -> None:
    if not any(value == choice for choice in choices):
        raise DataError(f"{name}={value!r} is not known. Use {' or '.join(map(repr, choices))}.")


def require_level(level: float) -> None:
    if not 0 < level < 1:
        raise DataError(f"level={level!r} must lie between 0 and 1. Write 95% as 0.95.")


def require_count(name: str, value: Any, minimum: int = 1) -> None:
    if not isinstance(value, int | np.integer) or value < minimum:
        raise DataError(f"{name}={value!r} must be a whole number, at least {minimum}.")
