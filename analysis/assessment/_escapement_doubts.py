"""What a careful reader would query in an escapement series and in its ages."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.escapement.ages import EscapementAtAge
from analysis.escapement.given_ages import whole_years
from analysis.stocks import screening
from analysis.stocks.screen import Screen, beyond_doubt, too_many
from analysis.stocks.stock import Stock
from analysis.words import join, spans

_LIKELY_CV = (0.01, 1.0)
_USUAL_GENERATION = 5
_LONG_SERIES = 25
_OF_RECRUITS = ("age_samples", "escapement_by_age", "stock_recruit")
_MAIN_AGE = 0.25  # of the spawners
_RARE_AGE = 0.01
_ENOUGH_TO_MISS = 50  # fish aged, among which a main age cannot be absent by chance
_AGE_SHIFT, _AGE_DEVIATIONS = 0.7, 6  # years, and median absolute deviations
_NEARBY = 9  # years
_TOO_OLD = 0.25
_ON_STATUS = "It enters the mean escapement, the status, and any recruits worked out from it."
_ON_BROODS = "It moves fish between broods, and so changes their recruits."


def doubt_escapement(stock: Stock, adopted: pd.DataFrame) -> None:
    """Raise the cautions on an adopted series: year, estimate, se and source."""
    rows = adopted.set_index("year")
    fish = rows["estimate"]
    # The series may join typed and computed years, and only the typed ones have a row.
    series = Screen(stock, "escapement", "the escapement", fish, _ON_STATUS)
    if not (rows["source"] == "escapement").any():
        series = replace(series, table="adopted_escapement")
    # With no recruits to work out, a poor year of long ago moves no result by a tenth.
    alone = len(fish) >= _LONG_SERIES and not any(name in stock.files for name in _OF_RECRUITS)
    old = fish.index.max() - 3 * _USUAL_GENERATION
    series.ends_early()
    series = series.without(
        series.everything(lambda each: too_many(each) or not alone or each.label > old)
    )
    series.unfinished()
    if (given := stock.table("escapement")) is not None:
        recent = stock.year - (stock.settings.last_age or _USUAL_GENERATION)
        skipped = screening.unmarked_gaps(given["year"])
        if missing := [year for year in skipped if year > recent and year not in fish]:
            gap = replace(series, effect="Recent means, and the status, rest on the other years.")
            remedy = "Add the row, with a blank estimate if there was no survey."
            gap.say("gap", missing, f"there is no row for {spans(missing)}.", remedy)
    typed = rows[rows["source"] == "escapement"]
    _doubt_errors(replace(series, values=typed["se"] / typed["estimate"].where(fish > 0)))
    if (sexes := stock.table("escapement_by_sex")) is not None:
        wide = sexes.pivot(index="year", columns="sex", values="estimate")
        both = wide.reindex(columns=["male", "female"]).sum(axis=1, skipna=False)
        name = f"the sum of the sexes in {stock.file_name('escapement_by_sex')}"
        series.against(both[both.index.isin(typed.index)], name)


def typed_escapement(stock: Stock) -> tuple[pd.Series, str]:
    """The escapement table by year (empty without one) and its name, for `Screen.against`."""
    if (rows := stock.table("escapement")) is None:
        return pd.Series(dtype=float), ""
    name = f"the escapement in {stock.file_name('escapement')}"
    return rows.set_index("year")["estimate"], name


def _doubt_errors(cv: Screen) -> None:
    cv = replace(cv, effect="Limits that use it will be wrong.")
    low, high = _LIKELY_CV
    slips = {
        f"under {low:.0%} of the estimate, as a CV would be": cv.values.between(0, low, "neither"),
        "larger than the estimate, as a variance would be": cv.values > high,
    }
    for how, found in slips.items():
        if years := cv.values.index[found].tolist():
            found_text = f"the standard error of {spans(years)} is {how}."
            cv.say("not a standard error", years, found_text, "Give it in fish; 0 for a census.")


def doubt_ages(stock: Stock, at_age: EscapementAtAge) -> None:
    """Raise the cautions on the age samples, and on ages that were given ready-made."""
    for table, years in (
        ("age_samples", at_age.sampled_years),
        ("escapement_by_age", pd.Series(at_age.given_years)),
    ):
        fish = at_age.totals[at_age.totals.index.isin(years)]
        fish = fish[fish.sum(axis=1) > 0]
        if len(fish):
            shares = fish.div(fish.sum(axis=1), axis=0)
            mean_age = Screen(stock, table, "the mean age", shares @ shares.columns, _ON_BROODS)
            mean_age.strays()
            _doubt_shares(mean_age, shares, at_age.groups.groupby("year")["aged"].sum(min_count=1))
    if len(at_age.sampled_years) and (samples := stock.table("age_samples")) is not None:
        counts = samples.set_index("year")["count"]
        Screen(stock, "age_samples", "a count", counts, _ON_BROODS).placeholders()
    if len(thin := at_age.thin):
        sexes = join(
            f"{'fish' if sex == 'all' else f'{sex}s'} in {spans(rows['year'])}"
            for sex, rows in thin.groupby("sex")
        )
        borrowed = spans(year for year, _ in at_age.borrowed)
        stock.caution(
            "age_samples",
            "few fish aged",
            f"very few scales were read from {sexes} (as few as {thin['aged'].min():.0f}). So "
            "small a sample can miss an age, which its standard errors do not show, and the broods "
            "that returned then are poorly known. "
            + f"The smallest, of {borrowed}, take their ages from other samples. " * bool(borrowed)
            + "Add any other scales, or pool the sexes.",
            years=thin["year"],
            broods=at_age.table.merge(thin[["year"]])["brood_year"],
        )


def _doubt_shares(mean_age: Screen, shares: pd.DataFrame, aged: pd.Series) -> None:
    """`shares` has a row a year and a column an age."""
    last_age = mean_age.stock.settings.last_age
    if last_age and (old := shares.loc[:, shares.columns > last_age].sum(axis=1).mean()) > _TOO_OLD:
        found = f"{old:.0%} of the spawners are older than last_age ({last_age})."
        mean_age.say("ages do not fit", [], found, "Give total ages, or raise last_age.")
    _doubt_middle_ages(mean_age, shares)
    if len(shares) < screening.FEWEST_TO_JUDGE:
        return
    # Chinook have been maturing younger, so a year is set against its own time.
    usual = mean_age.values.rolling(_NEARBY, center=True, min_periods=1).median()
    off = (mean_age.values - usual).abs()
    shifted = off.index[off > max(_AGE_SHIFT, _AGE_DEVIATIONS * off.median())].tolist()
    for year in shifted:
        found = f"the mean age of {year} is {mean_age.values[year]:.1f}, "
        found += f"against {usual[year]:.1f} in the years around it."
        mean_age.say(
            "out of line", [year], found, "Check the counts, and that ages are total ages."
        )
    enough = ~(aged.reindex(shares.index) < _ENOUGH_TO_MISS) & ~shares.index.isin(shifted)
    for age in shares.columns[shares.median() > _MAIN_AGE]:
        if years := shares.index[enough & (shares[age] == 0)].tolist():
            found = f"{spans(years)} had no fish of age {age}, "
            found += f"which is usually {shares[age].median():.0%} of the run."
            mean_age.say(f"age {age} missing", years, found, "Add the row if it was left out.")


def _doubt_middle_ages(series: Screen, fish: pd.DataFrame) -> None:
    """An age that no year has, so that none is out of line."""
    shares = fish.sum() / (fish.sum().sum() or 1)
    ages = shares.index[shares > _RARE_AGE]
    if missing := [age for age in screening.gaps(ages) if not shares.get(age)]:
        found = f"no year has fish of age {spans(missing)}, between ages that are common."
        series = replace(series, effect=_ON_BROODS, values=series.values.rename("age"))
        series.say("an age is missing", [], found, "Add its rows.")


def doubt_by_age(stock: Stock, table: str, rows: pd.DataFrame, value: str, effect: str) -> Screen:
    """Raise the cautions on a table of fish by year and age. Returns its yearly sums."""
    wide = whole_years(rows, value)
    sums = Screen(stock, table, "the sum over ages", wide.sum(axis=1).rename(value), effect)
    sums.unit()
    logs, recent = np.log(wide.where(wide > 0)), wide.index.max() - _USUAL_GENERATION
    for age in wide:
        one = replace(sums, what=f"age {age}", values=wide[age])
        one = one.without(one.placeholders())
        if value != "hatchery" and wide[age].sum() > _MAIN_AGE * sums.values.sum():
            # A main age follows the year's other fish, and its brood's return a year earlier.
            others = np.log((sums.values - wide[age]).clip(lower=1))
            siblings = logs.filter([age - 1]).rename(lambda year: year + 1)
            given = pd.concat([others, siblings], axis=1)
            one.outliers(given, lambda each: beyond_doubt(each) or each.label > recent)
    if value != "hatchery":
        _doubt_middle_ages(sums, wide)
    if partial := np.setdiff1d(rows.dropna(subset=value)["year"], wide.index).tolist():
        # The corners of a table that is kept by brood are always short of some ages.
        inside = any(wide.index.min() < year < wide.index.max() for year in partial)
        replace(sums, effect="This table is not used for such years.").say(
            "ages missing",
            partial,
            f"a common age is blank or has no row in {spans(partial)}.",
            "Enter 0 if there were no fish of that age.",
            "caution" if inside or wide.empty else "note",
        )
    return sums
