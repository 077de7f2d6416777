"""What a series of spawners stands for under the Wild Salmon Policy."""

from typing import Literal

from pydantic import Field, PositiveFloat, field_validator

from analysis.stocks.schema.base import Section


class RapidStatusSettings(Section):
    """Rapid status under the Wild Salmon Policy. A generation is recruitment.generation."""

    series: Literal["conservation_unit", "index"] | None = Field(
        None,
        description="Whether the spawners are those of a whole conservation unit, or only an "
        "index of one. Default: a whole unit, with a caution if that decides the status.",
    )
    unit: str = Field("", description="The conservation unit's name.")
    natural_origin: bool = Field(
        False, description="Set to true if hatchery fish are already taken out of the escapement."
    )
    benchmarks: tuple[PositiveFloat, ...] | None = Field(
        None,
        description="Lower and upper benchmarks in spawners, or [] to judge by trends alone. "
        "Default: S_GEN and 85% of S_MSY, if the stock has an escapement goal.",
    )

    @field_validator("benchmarks")
    @classmethod
    def _a_rising_pair(cls, given: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if given and (len(given) != 2 or given[0] > given[1]):
            raise ValueError("give the lower benchmark and then the upper, as in [1200, 4400].")
        return given


SECTIONS = {"rapid_status": RapidStatusSettings}
