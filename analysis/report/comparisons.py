"""Tables that set stocks side by side, and stay readable when they are many."""

import pandas as pd

from analysis.assessment._compared import Correlations, MeanRates, PeriodShares
from analysis.assessment._paired import Pairs
from analysis.assessment.comparisons import COMPUTED
from analysis.report.tables import column
from analysis.report.text import join, plain

FEW = 6  # stocks that a sentence can list, or a line chart tell apart
_MOST_ROWS = 40
Layout = tuple[pd.DataFrame, list[column]]


def copied(*results: MeanRates | PeriodShares | None) -> str:
    """A sentence on the values that were not computed here; MyST."""
    stocks: dict[str, dict[str, None]] = {}
    for code, source in (item for result in results if result for item in result.sources.items()):
        if source != COMPUTED:
            stocks.setdefault(source, {})[code] = None
    each = [
        f"{join(codes) if len(codes) <= FEW else f'{len(codes)} stocks'} from {source}"
        for source, codes in stocks.items()
    ]
    return plain(f"Values are copied for {'; '.join(each)}.") if each else ""


def pair_layout(pairs: Pairs) -> Layout:
    rows = pairs.labelled
    ages = rows["age"].map("{:.0f}".format)
    words = {"exploitation": "", "maturation": " at age ", "survival": " to age "}
    names = rows["quantity"].str.capitalize() + rows["quantity"].map(words)
    names += ages.where(rows["age"].notna(), "")
    # Stocks that are not comparable start at different ages.
    unlike = (rows["quantity"] == "survival") & (rows["verdict"] == "not comparable")
    names = names.mask(unlike, "Survival to first age")
    rows = rows.assign(
        rate=names.mask(names.duplicated(), ""),
        span=rows["span"].mask(rows["summary"], rows["span"] + "‡"),
        difference=100 * (rows["mean"] - rows["reference_mean"]),
        lower=100 * rows["lower"],
        upper=100 * rows["upper"],
        format=(rows["quantity"] == "survival").map({True: ".2%", False: ".0%"}),
        points=(rows["quantity"] == "survival").map({True: ".1f", False: ".0f"}),
    )
    several = rows["reference"].nunique() > 1
    return rows, [
        column("rate", "Rate"),
        column("stock", "Stock"),
        *[column("reference", "Against")] * several,
        column("span", "Years"),
        column("years", "*n*", "d"),
        column("mean", "Stock", "format", group="Mean"),
        column(
            "reference_mean", "Other" if several else plain(pairs.reference), "format", group="Mean"
        ),
        column("difference", "Difference (95% limits)", "points", ("lower", "upper")),
        column("verdict", "Finding"),
    ]


def stock_layout(shares: PeriodShares, names: dict[str, str]) -> Layout:
    """For many stocks: a row each, with the last period's shares by kind of fishery."""
    rows = shares.table[shares.table["period"] == shares.table["period"].max()]
    kinds = ["AABM", "ISBM", "Terminal", "Other", "Stray", "Escapement"]
    kind = rows["group"].str.split().str[0].where(lambda word: word.isin(kinds), "Other")
    wide = rows.assign(kind=kind).pivot_table("share", "stock", "kind", "sum", sort=False)
    columns = [column(kind, kind, ".1%") for kind in kinds if kind in wide]
    wide = wide.assign(name=wide.index.map(names)).reset_index()
    return wide, [column("stock", "Stock"), column("name", "Name"), *columns]


def correlation_layout(correlations: Correlations) -> Layout:
    """Every pair; or, if they are too many, a summary of each series."""
    rows = correlations.labelled
    if len(rows) <= _MOST_ROWS:
        return rows, [
            column("series", "Series"),
            column("pair", "Stocks"),
            column("span", "Years"),
            column("years", "*n*", "d"),
            column("effective_years", "Effective *n*", ".0f"),
            column("r", "*r* (95% limits)", ".2f", interval=("lower", "upper")),
            column("smoothed_r", "Smoothed *r*", ".2f"),
        ]
    rows = rows.assign(up=rows["lower"] > 0, down=rows["upper"] < 0)
    strongest = rows.sort_values("r", ascending=False).groupby("series")[["pair", "r"]].first()
    summary = rows.groupby("series", sort=False).agg(
        pairs=("r", "size"), median=("r", "median"), up=("up", "mean"), down=("down", "mean")
    )
    return summary.join(strongest).reset_index(), [
        column("series", "Series"),
        column("pairs", "Pairs", ",d"),
        column("median", "Median *r*", ".2f"),
        column("up", "Positive", ".0%", group="Clearly"),
        column("down", "Negative", ".0%", group="Clearly"),
        column("pair", "Stocks", group="Closest pair"),
        column("r", "*r*", ".2f", group="Closest pair"),
    ]
