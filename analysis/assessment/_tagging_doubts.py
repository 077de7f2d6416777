"""Cautions about estimates from tagging studies. docs/cautions.md gives each threshold's reason."""

from collections.abc import Container, Iterable, Mapping
from typing import Any

import pandas as pd

from analysis.assessment._survey_results import SEXES
from analysis.cautions import Level
from analysis.escapement.assumptions import SEVERE_C_HAT, GoodnessOfFit, goodness_of_fit
from analysis.escapement.studies import FEW_RECAPTURES, Study
from analysis.stocks.screen import Screen
from analysis.stocks.screening import UNEVEN, uneven
from analysis.stocks.stock import Stock
from analysis.words import join, spans

_SURELY = 0.01  # a test on few degrees of freedom passes SEVERE_C_HAT by chance
_SEASON = pd.Timedelta(days=120)
_UNTAGGED = 0.05
_FEW_TAGS = 10


def source(study: Study) -> str:
    return "encounters" if study.sheets else "carcass_surveys"


def fails(fit: GoodnessOfFit) -> bool:
    return fit.c_hat > SEVERE_C_HAT and fit.overall.p_value < _SURELY


def doubt_fit(stock: Stock, studies: Iterable[Study]) -> None:
    """Jolly-Seber and POPAN rest on the same assumptions, and so share this caution."""
    found: dict[tuple[str, bool], dict[int, float]] = {}
    for study in studies:
        fit = goodness_of_fit(study.histories)
        if fit.finding in ("poor fit", "very poor fit"):
            worst = found.setdefault((source(study), fails(fit)), {})
            worst[study.year] = max(fit.c_hat, worst.get(study.year, 0))
    for (table, failed), worst in found.items():
        years = {y: c for y, c in worst.items() if failed or y not in found.get((table, True), ())}
        where = join(f"{year} (ĉ = {c_hat:.1f})" for year, c_hat in years.items())
        if failed:
            message = (
                f"the open-population model fails its test of fit in {where}: fish did not have "
                "the same chance of being found again. The estimate may be far out, and its limits "
                "do not show that. Check the records, divide the fish into strata that behave "
                "alike, or adopt another method."
            )
            stock.caution(table, "failed fit", message, years=years)
        elif years:
            message = (
                f"the open-population model fits poorly in {where}, as it would by chance in one "
                "study of twenty. Any bias from that is not in the limits."
            )
            stock.caution(table, "poor fit", message, years=years, level="note")


def doubt_strata(
    stock: Stock,
    table: str,
    strata: pd.DataFrame,
    check: str,
    message: str,
    level: Level = "caution",
) -> None:
    """One caution for the adult `strata`, named at {strata}. Jacks are in no total: a note."""
    jacks = strata["sex"] == "jack"
    for rows, grade in ((strata[~jacks], level), (strata[jacks], "note")):
        if len(rows):
            years = rows.groupby("group", sort=False)["year"].agg(spans)
            alike = years.index.groupby(years.to_numpy())
            named = "; ".join(f"{join(groups)} in {when}" for when, groups in alike.items())
            row = rows["row"].iloc[0] if "row" in rows else None
            text = message.replace("{strata}", named)
            stock.caution(table, check, text, years=rows["year"], level=grade, row=row)


def doubt_recaptures(
    stock: Stock, table: str, strata: pd.DataFrame, count: str, method: str
) -> None:
    message = (
        f"the {method} estimate for {{strata}} rests on fewer than {FEW_RECAPTURES} recaptures. "
        "One more or less would move it by a quarter, and it tends to be low. Join strata, or "
        "adopt another method."
    )
    doubt_strata(stock, table, strata[strata[count] < FEW_RECAPTURES], "few recaptures", message)


def doubt_failures(stock: Stock, table: str, strata: pd.DataFrame, method: str) -> None:
    """A stratum without an estimate takes its year's total with it."""
    for reason, rows in strata[strata["reason"] != ""].groupby("reason"):
        message = (
            f"there is no {method} estimate for {{strata}}, since {reason}. A year's total needs "
            "all its adults, but not its jacks. Check the counts, or join strata."
        )
        doubt_strata(stock, table, rows, "no estimate", message, "withheld")


def doubt_skipped(stock: Stock, skipped: Mapping[int, str], from_sheets: Container[int]) -> None:
    """Carcass counts still have Jolly-Seber, so for them it is a note."""
    alike: dict[tuple[bool, str], list[int]] = {}
    for year, reason in skipped.items():
        alike.setdefault((year in from_sheets, reason), []).append(year)
    for (sheets, reason), years in alike.items():
        message = f"there is no POPAN estimate for {spans(years)}, since {reason}."
        if sheets:
            message += " Check the records, or use another method."
            stock.caution("encounters", "no estimate", message, years=years, level="withheld")
        else:
            stock.caution("carcass_surveys", "no estimate", message, years=years, level="note")


def doubt_dates(stock: Stock, encounters: pd.DataFrame) -> None:
    dates = encounters["date"]
    middle = dates.groupby(encounters["year"]).transform("median")
    if len(stray := encounters[(dates - middle).abs() > _SEASON]):
        more = f", as are {len(stray) - 1:,} more" if len(stray) > 1 else ""
        message = (
            f"{stray['date'].iloc[0]:%Y-%m-%d} is over {_SEASON.days} days from the middle of its "
            f"season{more}. It stretches the season, and distorts survival and gross escapement. "
            "Check the date."
        )
        years, row = stray["year"], stray.index[0]
        stock.caution("encounters", "date out of season", message, years=years, row=row)


def doubt_popan(stock: Stock, studies: list[Study], totals: pd.DataFrame) -> None:
    """`studies` are those that were fitted, and `totals` has a row for each of their years."""
    doubt_fit(stock, studies)
    for table in dict.fromkeys(map(source, studies)):
        own = [study for study in studies if source(study) == table]
        doubt_recaptures(stock, table, pd.DataFrame(_groups(own)), "recaptures", "POPAN")
        years = totals[totals["year"].isin([study.year for study in own])].set_index("year")
        if len(low := years.index[years["emptied"] & (years["measure"] == "gross")]):
            message = (
                f"in {spans(low)}, none of a group outlasted some interval between occasions. Fish "
                "that came and went within it are missed, so gross escapement is low. Treat it as "
                "a minimum."
            )
            stock.caution(table, "likely low", message, years=low)
        untagged = pd.Series({s.year: s.sheets.released_unmarked for s in own if s.sheets})
        if len(many := years.index[untagged.reindex(years.index) > _UNTAGGED * years["estimate"]]):
            message = (
                f"in {spans(many)}, the fish let go without a tag were over {_UNTAGGED:.0%} of the "
                "estimate, which is too high by as many of them as were met again. If they were "
                "chopped or pitched, give their fate as removed."
            )
            stock.caution(table, "released untagged", message, years=many)


def doubt_petersen(stock: Stock, by_sex: pd.DataFrame) -> None:
    """`by_sex` has the counts and the estimate of each year and sex."""
    rows = by_sex.assign(group=by_sex["sex"].map(SEXES))
    doubt_recaptures(stock, "petersen", rows, "recovered", "Petersen")
    fish = rows.pivot(index="year", columns="sex", values="estimate")
    fish = fish.reindex(columns=["male", "female"]).dropna()
    males = fish["male"] / fish["female"]
    usual = males.median() if len(males) > 2 else 1
    for year, ratio in males[~(males / usual).between(1 / UNEVEN, UNEVEN)].items():
        message = (
            f"the counts of {year} give {ratio:.2g} males for each female, where about {usual:.2g} "
            "is usual. Their sum is that year's escapement. Look for a lost or extra digit."
        )
        stock.caution("petersen", "sexes out of line", message, years=[year])


def doubt_aggregate(stock: Stock, strata: pd.DataFrame, left_out: Mapping[int, str]) -> None:
    """A year's strata vouch for each other, since few stocks have many years of them."""

    def doubt(check: str, rows: pd.DataFrame, found: str, remedy: str, table: str) -> None:
        message = f"{found} The aggregate's estimate for that year follows it. {remedy}"
        row = rows.index[0] if table == "aggregate_strata" else None
        stock.caution(table, check, message, years=rows["year"], row=row)

    key, digit = ["year", "stratum"], "Look for a lost or extra digit, or a missing row."
    strata = strata.join(stock.require("aggregate_ages").groupby(key)["tags"].sum(), on=key)
    strata = strata.fillna({"tags": 0}).assign(share=strata["assigned"] / strata["genotyped"])
    if (fish := stock.table("aggregate_fish")) is not None:
        each = fish.groupby(key)["probability"].agg(["mean", "size"])
        each = strata[key].join(each, on=key)
        strata = strata.fillna({"share": each["mean"], "genotyped": each["size"]})
    for column in ("catch", "marked", "carcasses", "tags"):
        name = "aggregate_ages" if column == "tags" else "aggregate_strata"
        values = strata.set_index("year")[column]
        Screen(stock, name, column, values, "It is used as a number of fish.").placeholders()
    for year, rows in strata.groupby("year"):
        if year in left_out:
            said = f"there is no aggregate estimate for {year}, as {left_out[year]}. Add the rows."
            stock.caution("aggregate_strata", "no estimate", said, level="withheld", years=[year])
            continue
        for count, what, sizes in (
            ("recaptured", "fish marked", rows["marked"]),
            ("tags", "carcasses", rows.eval("carcasses * sampling_rate")),
            ("tags", "catch", rows.eval("catch * share * sampling_rate")),
        ):
            for odd in uneven(rows[count], sizes):
                found = (
                    f"{rows['stratum'][odd.label]} of {year} has {odd.value:,.0f} {count}, where "
                    f"the other strata suggest {odd.expected:,.0f} for its {what}."
                )
                doubt("strata disagree", rows.loc[[odd.label]], found, digit, "aggregate_strata")
        if len(over := rows[rows["genotyped"] > rows["catch"]]):
            found = f"more fish were genotyped than caught in {join(over['stratum'])} of {year}."
            doubt("more than the catch", over, found, "Give the catch in fish.", "aggregate_strata")
        sides = rows["tags"].groupby(rows["kind"] == "fishery").sum()
        if sides.min() < _FEW_TAGS:
            found = f"only {sides.min():.0f} tags are from the "
            found += f"{'fishery' if sides.idxmin() else 'return'} of {year}."
            doubt("few tags", rows, found, "Quote its limits with it.", "aggregate_ages")


def _groups(studies: list[Study]) -> list[dict[str, Any]]:
    return [
        {
            "year": study.year,
            "sex": group.sex,
            "group": f"{'' if group.reach == 'all' else group.reach} {SEXES[group.sex]}".strip(),
            "recaptures": recaptures,
        }
        for study in studies
        for group, recaptures in zip(
            study.histories.groups, study.histories.statistics.marked.sum(axis=1), strict=True
        )
    ]
