"""Words for the sexes and ages of spawners, and for what a source says of its samples."""

import pandas as pd

from analysis.escapement.life_history import Trends
from analysis.report.text import join, plain, spans
from analysis.stocks.stock import Stock

SEXES = {"female": "Females", "male": "Males", "jack": "Jacks", "all": "Both sexes"}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def gilbert_rich(age: float, freshwater_age: float) -> str:
    """Total age, with the year of life in which the fish went to sea as a subscript if known."""
    subscript = "" if pd.isna(freshwater_age) else f"{freshwater_age:.0f}".translate(_SUBSCRIPTS)
    return f"{age:.0f}{subscript}"


def labelled(rows: pd.DataFrame) -> pd.DataFrame:
    """With `group` for the sex and `label` for the Gilbert-Rich age, as they are printed."""
    ages = list(map(gilbert_rich, rows["age"], rows["freshwater_age"]))
    return rows.assign(group=rows["sex"].map(SEXES), label=ages)


def fish_of(sex: str) -> str:
    """ "females", or "spawners" where the sexes are not separated."""
    return "spawners" if sex == "all" else SEXES[sex].lower()


def by_sex_and_year(rows: pd.DataFrame) -> str:
    """ "females in 2020 and males in 1995–1997"; empty if there are no rows."""
    return join(f"{fish_of(sex)} in {spans(part['year'])}" for sex, part in rows.groupby("sex"))


def changed_classes(size: Trends) -> dict[int, dict[str, list[str]]]:
    """For a fall (-1) and a rise (1) in length, the ages at which each kind of fish showed it."""
    lines = labelled(size.directions).query("direction != 0")
    return {
        direction: {fish_of(sex): part["label"].tolist() for sex, part in rows.groupby("sex")}
        for direction, rows in lines.groupby("direction")
    }


def provenance(stock: Stock, table: str) -> str:
    """A table's citation. Its note is with the sources, to which the introduction points."""
    citation = stock.source(table).citation
    return f"The data are from {plain(citation)}." if citation else ""
