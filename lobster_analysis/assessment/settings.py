"""What an assessment assumes, and the parameters that it can estimate."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from ..results import DataError, Floats
from ..tables import validate
from ..tables.schema import fold

SEXES = ("male", "female")
VULNERABILITIES = ("male_aw", "immature_female_aw", "mature_female_aw", "female_ss")
CHANGES = ("selectivity_changes", "growth_changes")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The fixed inputs. The defaults are those of Breen et al. (2001), with sizes in mm.

    Parameters
    ----------
    smallest_size, class_width, classes
        The size classes. The last holds everything larger.
    legal_size_male, legal_size_female : float
        Today's. Selectivity peaks there, and they apply wherever the catches give no other.
    weight_a_male, weight_b_male, weight_a_female, weight_b_female : float
        Weight in g is a × size ** b. Catches and biomass are in tonnes.
    recruit_size, recruit_size_sd : float
    selectivity_changes : tuple of int
        The years in which selectivity for small animals changed.
    growth_changes : tuple of int
        The years in which growth changed. Each period has its own growth line for each sex, with
        names such as ``growth_slope_male_before_1990``. Advice assumes the latest.
    handling_mortality : float
        The share of returned animals that die.
    largest_rate : float
        The most that can be taken of the vulnerable stock in half a year.
    largest_vulnerability : float
        The bound on each vulnerability, as a multiple of males' in spring-summer. Raise it if other
        animals, or males in autumn-winter, may be the easiest to catch.
    growth_sd, recruitment_sd, catch_rate_sd, settlement_sd : float
        The first is in mm. The others are on the log scale.
    settlement_lag : int
        Years from settlement to the smallest size class.
    mortality_prior, mortality_prior_sd : float
        The median of natural mortality's lognormal prior, and its SD on the log scale.
    first_recruitment_year, last_recruitment_year : int, optional
        The years whose recruitment is estimated. By default, from five years before the first
        observation to the year before the last catch.

    Examples
    --------
    >>> from lobster_analysis.assessment import Settings
    >>> Settings(class_width=10, classes=4).edges
    array([30., 40., 50., 60., 70.])
    """

    smallest_size: float = 30
    class_width: float = 2
    classes: int = 31
    legal_size_male: float = 54
    legal_size_female: float = 60
    weight_a_male: float = 0.00416
    weight_b_male: float = 2.935
    weight_a_female: float = 0.0130
    weight_b_female: float = 2.545
    recruit_size: float = 32
    recruit_size_sd: float = 2
    selectivity_changes: tuple[int, ...] = (1993,)
    growth_changes: tuple[int, ...] = ()
    handling_mortality: float = 0.1
    largest_rate: float = 0.8
    largest_vulnerability: float = 1
    growth_sd: float = 2
    recruitment_sd: float = 0.4
    catch_rate_sd: float = 0.4
    settlement_sd: float = 0.3
    settlement_lag: int = 2
    mortality_prior: float = 0.12
    mortality_prior_sd: float = 0.5
    first_recruitment_year: int | None = None
    last_recruitment_year: int | None = None

    def __post_init__(self) -> None:
        for name in CHANGES:
            years = {int(year) for year in np.atleast_1d(getattr(self, name))}
            object.__setattr__(self, name, tuple(sorted(years)))
        for name in (field.name for field in fields(self) if field.type in (int, int | None)):
            if (value := getattr(self, name)) is not None:
                if value % 1:
                    raise DataError(f"The setting {name} is {value}. It must be a whole number.")
                object.__setattr__(self, name, int(value))
        ranges = {
            "handling_mortality": (0, 1),
            "largest_rate": (0.01, 0.9),
            "largest_vulnerability": (1, 10),
            "settlement_lag": (0, 20),
            "classes": (3, 200),
        }
        for name in (field.name for field in fields(self) if "year" not in field.name):
            (low, high), value = ranges.get(name, (1e-12, 1e9)), getattr(self, name)
            if name not in CHANGES and not low <= value <= high:
                wanted = f"from {low:g} to {high:g}" if name in ranges else "above 0"
                raise DataError(f"The setting {name} is {value}. It must be {wanted}.")
        for name in ("legal_size_male", "legal_size_female", "recruit_size"):
            if not self.edges[0] <= getattr(self, name) < self.edges[-1]:
                raise DataError(
                    f"The setting {name} lies outside the size classes, {self.edges[0]:g} to "
                    f"{self.edges[-1]:g} mm. Change it, or smallest_size, class_width and classes."
                )

    @property
    def edges(self) -> Floats:
        """The bounds of the size classes."""
        return self.smallest_size + self.class_width * np.arange(self.classes + 1.0)

    @classmethod
    def from_table(cls, df: pd.DataFrame) -> tuple["Settings", dict[str, float]]:
        """The settings in a ``stock_settings`` table, and the parameters that it fixes.

        Selectivity and growth change only in the years that the table names.
        """
        table, names = validate(df, "stock_settings"), [field.name for field in fields(cls)]
        values: dict[str, Any] = dict(zip(table["setting"].map(fold), table["value"], strict=True))
        chosen: dict[str, Any] = {name: values[name] for name in names if name in values}
        chosen |= {n: tuple(table["value"][table["setting"].map(fold) == n]) for n in CHANGES}
        return cls(**chosen), {name: value for name, value in values.items() if name not in names}


def _periods(changes: tuple[int, ...]) -> list[str]:
    """The endings of a parameter's names: by period, and within it by sex."""
    spans = [f"_before_{changes[0]}", *(f"_from_{year}" for year in changes)] if changes else [""]
    return [sex + span for span in spans for sex in SEXES]


def parameter_table(settings: Settings, recruitment_years: range) -> pd.DataFrame:
    """Each parameter's bounds (of its uniform prior, after Table 7) and starting value."""
    low, high = settings.edges[[0, -1]]
    legal = dict(zip(SEXES, (settings.legal_size_male, settings.legal_size_female), strict=True))
    scale = ((high - low) / 62) ** 2  # of variances, for sizes on another scale
    growth, left = _periods(settings.growth_changes), _periods(settings.selectivity_changes)
    most = settings.largest_vulnerability
    rows = {
        "ln_mean_recruitment": (1, 50, 15),
        "natural_mortality": (0.01, 0.7, np.clip(settings.mortality_prior, 0.02, 0.6)),
        "maturity_size_50": (low, high, legal["female"] - 0.05 * (legal["female"] - low)),
        "maturity_increment_95": (0, (high - low) / 2, (high - low) / 6),
        **{f"zero_growth_size_{who}": (low, 10 * high, high) for who in growth},
        **{f"growth_slope_{who}": (-1, 0, -0.07) for who in growth},
        **{f"max_size_two_moults_{sex}": (low - 1, high + 1, legal[sex] + 0.5) for sex in SEXES},
        **{f"selectivity_right_{sex}": scale * np.array([100, 20_000, 9999]) for sex in SEXES},
        **{f"vulnerability_{name}": (0, most, 0.6) for name in VULNERABILITIES},
        **{f"selectivity_left_{who}": scale * np.array([1, 500, 30]) for who in left},
        **{f"recruitment_{year}": (-2.3, 2.3, 0) for year in recruitment_years},
    }
    return pd.DataFrame(rows, ["low", "high", "start"], dtype=float).T
