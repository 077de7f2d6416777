"""Published cohort results."""

from collections.abc import Callable

import numpy as np

from analysis.assessment import Assessment
from analysis.assessment.topic import need
from analysis.cohort.reconstruction import adult_equivalents
from analysis.verification.values import Published, matching, printed_table

_ATNARKO = "Vélez-Espino et al. (2011), section 3.2"
_KITSUMKALUM = "Winther et al. (2021), Results"
_NO_RECOVERIES = "ocean recoveries by brood and age"
_REBUILT = "the recoveries are rebuilt from printed totals, which do not fix the ages of the catch."
_OLDER_AGES = "only the rates of ages 4 to 6 are printed, so deaths at age 3 are not counted."


def _maturation(age: int) -> Callable[[Assessment], float]:
    def compute(a: Assessment) -> float:
        rates = need(a.cohort.age_rates, "rates by age").table
        return rates.loc[rates["age"] == age, "maturation_rate"].mean()

    return compute


def _brood(year: int, quantity: str = "exploitation_rate") -> Callable[[Assessment], float]:
    return lambda a: need(a.cohort.brood_rates, "brood rates").by_brood(quantity)[year]


def _implied(first: int, last: int) -> Callable[[Assessment], float]:
    def compute(a: Assessment) -> float:
        rates = need(a.cohort.implied_exploitation, "rates by age")
        return rates.by_brood("exploitation_rate").loc[first:last].mean()

    return compute


def _equivalents_matched(a: Assessment) -> int:
    rates = need(a.cohort.age_rates, "rates by age").table
    wide = rates.pivot(index="brood_year", columns="age")
    survival = 1 - np.array(a.stock.natural_mortality[1:])
    computed = adult_equivalents(wide["maturation_rate"].to_numpy(), survival)
    # One unit of the last digit, as the maturation rates are themselves rounded.
    return matching(computed[:, :-1], wide["aeq"].to_numpy()[:, :-1], 1e-4)


def _period_means_matched(a: Assessment) -> int:
    printed = printed_table("tompkins2005_appendix06_means").set_index("group")["percent"]
    means = need(a.cohort.distribution, "shares").period_means([(1995, 2004)])
    return matching(100 * means.iloc[0], printed, 0.01)


def _near(
    quantity: str,
    printed: float,
    compute: Callable[[Assessment], float],
    expect: float | None = None,
    reason: str = _REBUILT,
    stock: str = "ATN",
) -> Published:
    """A rate given in the text, held to two decimals."""
    source = _ATNARKO if stock == "ATN" else _KITSUMKALUM
    reason = "" if expect is None else reason
    return Published(stock, source, quantity, printed, compute, 0.005, 3, reason, expect)


VALUES = (
    _near("Mean maturation at age 3, broods 1986–2007", 0.06, _maturation(3)),
    _near("Mean maturation at age 4, broods 1986–2007", 0.344, _maturation(4), 0.352),
    _near("Mean maturation at age 5, broods 1986–2007", 0.95, _maturation(5), 0.943),
    _near("Exploitation, brood 1986", 0.31, _brood(1986), 0.321),
    _near("Exploitation, brood 2000", 0.60, _brood(2000), 0.547),
    _near("Exploitation, brood 2002", 0.52, _brood(2002), 0.540),
    _near(
        "Incidental exploitation, brood 1986",
        0.03,
        _brood(1986, "incidental_exploitation_rate"),
        0.004,
        "the printed totals begin in 1990, after the ages at which most of it occurs.",
    ),
    _near(
        "Incidental exploitation, brood 2002",
        0.11,
        _brood(2002, "incidental_exploitation_rate"),
        0.141,
    ),
    Published(
        "ATN",
        _ATNARKO,
        "Mean survival to age 2",
        0.0228,
        digits=4,
        missing="tagged releases of most broods",
    ),
    Published(
        "ATN",
        "Vélez-Espino et al. (2011), Tables 10 and 11",
        "Distribution of catch and total mortality",
        None,
        missing=f"{_NO_RECOVERIES} (the rebuilt ones were fitted to these tables)",
    ),
    _near(
        "Mean exploitation, broods 1984–2013", 0.45, _implied(1984, 2013), 0.421, _OLDER_AGES, "KLM"
    ),
    _near("Exploitation, brood 2004", 0.31, _implied(2004, 2004), 0.29, _OLDER_AGES, "KLM"),
    _near(
        "Exploitation, brood 1989",
        0.69,
        _implied(1989, 1989),
        0.52,
        f"{_OLDER_AGES} The rest of so large a gap is unexplained in the report: its Table 23 has "
        "at most 0.63 in the years when this brood returned, and a more usual maturation rate at "
        "age 5 would widen the gap.",
        "KLM",
    ),
    Published(
        "KLM", _KITSUMKALUM, "Mean survival to age 3", 0.007, digits=3, missing=_NO_RECOVERIES
    ),
    Published(
        "KLM",
        "Winther et al. (2021), Appendix 6",
        "Adult equivalence at ages 4 and 5 from maturation (cells)",
        69,
        _equivalents_matched,
        reason="three printed values (broods 1979, 1983 and 1999) do not follow from the printed "
        "maturation rates, and one (1982) is off in the last digit.",
        expect=65,
    ),
    Published(
        "COW",
        "Tompkins et al. (2005), Appendix 6",
        "Mean mortality distribution, 1995–2004 (cells)",
        11,
        _period_means_matched,
    ),
    Published(
        "COW",
        "Tompkins et al. (2005), Figure 6",
        "Exploitation, brood 1985",
        0.88,
        digits=2,
        missing=_NO_RECOVERIES,
    ),
)
