"""The keys of `stock.yml` that every stock has, and what every section of it is made from."""

from __future__ import annotations

import re
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

Origin = Literal["published", "reconstructed", "simulated", "own"]
OLDEST_AGE = 8
UNTAGGED = "!"  # starts the id that RMIS gives a release without tags
_SPAN = re.compile(r"(\d{4})(?: *[-–] *(\d{4}))?")


class Section(BaseModel):
    """A group of `stock.yml` keys. Give each a default and a `Field(description=...)`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Source(Section):
    origin: Origin = Field("own", description="published, reconstructed, simulated or own.")
    citation: str = Field("", description="Where the numbers came from.")
    note: str = Field("", description="What a reader should know about them.")
    years: str = Field(
        "",
        description="The years that it covers, such as 1984-1987, 1989-2020; brood years in a "
        "table by brood. Default: those before the year in the citation, as in Smith (2021).",
    )
    other_years: str = Field(
        "", description="The citation for rows of other years. Default: the stock's own records."
    )

    @field_validator("years", mode="before")
    @classmethod
    def _spans(cls, given: Any) -> str:
        text = ", ".join(map(str, given)) if isinstance(given, list) else str(given or "")
        for span in filter(None, text.split(",")):
            found = _SPAN.fullmatch(span.strip())
            if not found or (found[2] or found[1]) < found[1]:
                raise ValueError(f"{span.strip()} is not a year (1985) or a span (1988-2000).")
        return text

    @property
    def stated_years(self) -> list[int]:
        ends = _SPAN.findall(self.years)
        return [year for first, last in ends for year in range(int(first), int(last or first) + 1)]


class Settings(Section):
    """The top-level keys of `stock.yml`."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    format: Literal[1] = Field(description="Version of the stock folder format.")
    code: str = Field(
        pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,19}$",
        description="Short code for labels and file names: letters, digits, - and _.",
    )
    name: str = Field(min_length=1, description="The stock's name, as the report prints it.")
    first_age: int | None = Field(
        None, ge=1, le=OLDEST_AGE, description="Youngest age analysed; younger fish are left out."
    )
    last_age: int | None = Field(
        None, ge=1, le=OLDEST_AGE, description="Oldest age analysed; older fish are pooled into it."
    )
    last_year: int | None = Field(
        None,
        ge=1800,
        le=2200,
        description="Last return year whose data are complete. Later rows are not used, so raise "
        "it each year. Needed with recoveries; otherwise the latest year in the tables.",
    )
    natural_mortality: tuple[Annotated[float, Field(ge=0, lt=1)], ...] | None = Field(
        None,
        description="Proportion dying naturally before each age's fishing, from first_age, such "
        "as [0.4, 0.3, 0.2, 0.1].",
    )
    origin: Origin = Field(
        "own",
        description="Origin of tables not listed under sources: published (transcribed), "
        "reconstructed (derived from published totals), simulated or own.",
    )
    note: str = Field("", description="What a reader should know about all the stock's tables.")
    sources: dict[str, Source] = Field(
        {}, description="For each table, its origin, citation and note."
    )

    @model_validator(mode="after")
    def _ages_agree(self) -> Self:
        if self.first_age is None and self.last_age is None:
            return self
        if self.first_age is None or self.last_age is None:
            raise ValueError("Give both first_age and last_age, or neither.")
        ages = self.last_age - self.first_age + 1
        if ages < 2:
            raise ValueError("last_age must be above first_age.")
        if self.natural_mortality is not None and len(self.natural_mortality) != ages:
            raise ValueError(
                f"natural_mortality has {len(self.natural_mortality)} values, but ages "
                f"{self.first_age} to {self.last_age} need {ages}."
            )
        return self


class TagSettings(Section):
    """Which tag codes stand for the stock in the cohort analysis."""

    release_types: tuple[str, ...] | None = Field(
        None, description="Use only releases of these types. Default: all."
    )
    sites: tuple[str, ...] | None = Field(
        None, description="Use only releases from these sites. Default: all."
    )
    adipose_fin: Literal["clipped", "unclipped", "all"] | None = Field(
        None,
        description="Use the clipped codes, the unclipped ones, or all. They meet different "
        "fisheries, where only clipped fish are kept or sampled. Default: clipped, if any are.",
    )

    def left_out(self, releases: pd.DataFrame) -> pd.Series:
        """The tag codes that these settings do not select."""
        marks = releases["adipose_fin"].fillna("clipped")
        out = releases["tag_code"].astype(str).str.startswith(UNTAGGED)
        for column, wanted in (("release_type", self.release_types), ("site", self.sites)):
            if wanted:
                out |= ~releases[column].isin(wanted)
        mark = self.adipose_fin or ("clipped" if (marks[~out] == "clipped").any() else "all")
        return releases.loc[out | ((marks != mark) & (mark != "all")), "tag_code"]
