"""Charts and wide tables of the spawners' ages, lengths and timing."""

from typing import Any

import pandas as pd

from analysis.escapement.ages import EscapementAtAge
from analysis.escapement.life_history import LengthFrequencies, RunTiming, Trends
from analysis.report.charts.general import bars, scatter, series
from analysis.report.spawners import SEXES, labelled
from analysis.report.tables import column

Layout = tuple[pd.DataFrame, list[column]]


def _cells(at_age: EscapementAtAge) -> pd.DataFrame:
    """By sex if every year allows it, and otherwise with the sexes together."""
    return at_age.table if at_age.pooled_years.empty else at_age.by_year.assign(sex="all")


def _wide(cells: pd.DataFrame, index: str, heading: str) -> Layout:
    """A column for each sex and age at which fish were seen."""
    seen = cells.groupby(["sex", "age"])["escapement"].sum()
    cells = cells.assign(name=cells["sex"] + "_" + cells["age"].astype(str))
    cells["se"] = cells["se"].where(cells["escapement"] > 0)
    fish, se = (cells.pivot(index=index, columns="name", values=v) for v in ("escapement", "se"))
    columns = [column(index, heading, "d")]
    for sex, age in seen.index[seen > 0]:
        name, group = f"{sex}_{age}", "" if sex == "all" else SEXES[sex]
        columns.append(column(name, f"Age {age}", ",.0f", se=f"{name}_se", group=group))
    return fish.join(se.add_suffix("_se")).reset_index(), columns


def return_year_table(at_age: EscapementAtAge) -> Layout:
    return _wide(_cells(at_age), "year", "Year")


def brood_table(at_age: EscapementAtAge) -> Layout:
    rows, columns = _wide(at_age.by_brood.query("sex == 'all'"), "brood_year", "Brood")
    rows["total"] = rows["brood_year"].map(at_age.brood_totals)
    return rows, [*columns, column("total", "Total", ",.0f")]


def return_year_chart(at_age: EscapementAtAge) -> Any:
    rows = _cells(at_age).sort_values(["age", "sex"])
    rows = rows.assign(age="Age " + rows["age"].astype(str), sex=rows["sex"].map(SEXES))
    panel = "sex" if at_age.pooled_years.empty else None
    return bars(rows, "year", "escapement", "Return year", "Spawners", by="age", panel=panel)


def mean_age_chart(maturity: Trends) -> Any:
    rows = maturity.table.sort_values("sex", kind="stable")
    age, se = rows["mean_age"], rows["se"]
    return series(
        rows.assign(sex=rows["sex"].map(SEXES), lower=age - se, upper=age + se),
        "brood_year",
        "mean_age",
        "Brood year",
        "Mean age (years)",
        by="sex" if rows["sex"].nunique() > 1 else None,
        lower="lower",
        upper="upper",
        zero=False,
    )


def brood_shares_chart(at_age: EscapementAtAge) -> Any:
    """Each age's share of the spawners from a complete brood, for ages that ever had a tenth."""
    rows = at_age.by_brood.query("sex == 'all' and complete").sort_values("age", kind="stable")
    rows["share"] = rows["escapement"] / rows["brood_year"].map(at_age.brood_totals)
    rows = rows[rows.groupby("age")["share"].transform("max") >= 0.1]
    rows["age"] = "Age " + rows["age"].astype(str)
    titles = "Brood year", "Share of the brood’s spawners"
    return series(rows, "brood_year", "share", *titles, by="age", percent=True, height=170)


def mean_length_chart(lengths: LengthFrequencies) -> Any:
    rows = lengths.by_year.eval("lower = mean_length - sd\nupper = mean_length + sd")
    style: dict[str, Any] = {"panel": "sex", "lower": "lower", "upper": "upper", "zero": False}
    rows["sex"] = rows["sex"].map(SEXES)
    return series(rows, "year", "mean_length", "Return year", "Mean length (mm)", **style)


def size_chart(size: Trends) -> Any:
    """Through time for the classes that have a trend line; if none has, against age."""
    rows = labelled(size.table).sort_values(["sex", "label", "year"])
    shared: dict[str, Any] = {"y_title": "Mean length (mm)", "panel": "group", "zero": False}
    if size.lines.empty:
        rows = rows.sort_values(["label", "year"])
        return scatter(rows, "label", "mean_length", "Gilbert-Rich age", by="year", **shared)
    rows = rows.merge(labelled(size.lines)[["sex", "label"]]).sort_values(["label", "sex"])
    rows["label"] = "Age " + rows["label"]
    return series(rows, "year", "mean_length", "Return year", by="label", **shared)


def length_chart(lengths: LengthFrequencies) -> Any:
    rows = lengths.pooled.assign(sex=lengths.pooled["sex"].map(SEXES))
    titles = "Start of length class (mm)", "Share of the sex"
    return bars(rows, "length_from", "share", *titles, by="sex", stacked=False, percent=True)


def day_as_date(days: pd.Series) -> pd.Series:
    """Day numbers as dates of an arbitrary common year."""
    return pd.Timestamp("2000-12-31") + pd.to_timedelta(days, unit="D")


def timing_dates(timing: RunTiming) -> pd.DataFrame:
    rows = timing.mean_dates
    days = rows.filter(regex=r"_\d0$").apply(day_as_date)
    return rows.assign(width=rows["day_90"] - rows["day_10"] + 1, **days)


def timing_chart(timing: RunTiming) -> Any:
    rows = timing.mean_dates[["series"]].merge(timing.mean_curves)
    rows["date"] = day_as_date(rows["day"])
    titles = "Date", "Share of the fish seen"
    return series(rows, "date", "cumulative", *titles, by="series", points=False, percent=True)
