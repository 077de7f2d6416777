"""An entry of `tables:` in `stock.yml`: how to read a table from a file laid out another way."""

from typing import Any, ClassVar

from pydantic import ConfigDict, Field, field_validator

from analysis.stocks.schema.base import Section


class TableMapping(Section):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    file: str | None = Field(
        None, description="The file, relative to the stock folder. Default: the table's own."
    )
    sheet: str | None = Field(None, description="The sheet, if the file is a workbook.")
    where: dict[str, tuple[str, ...]] = Field(
        {}, description="Keep the rows with these values, such as {Stock: Goodnews, UseFlag: 1}."
    )
    columns: dict[str, Any] | None = Field(
        None,
        description="The file's heading for each column, such as {year: Yr}. A list is a sum. In "
        "a wide table, a heading for each value of across, such as {count: {3: A3, 4: A4}}.",
    )
    across: tuple[str, ...] = Field(
        (), description="What the headings of a wide table stand for, such as age or fishery."
    )
    constants: dict[str, str] = Field(
        {}, description="Columns that the file lacks, with their one value, such as {sex: all}."
    )
    multiply: dict[str, float] = Field(
        {}, description="Factors to change units: 1000 for thousands, 0.01 for percentages."
    )
    sum_over: str | None = Field(
        None, description="Add up the rows that differ only under this heading, such as Stream."
    )

    @field_validator("where", mode="before")
    @classmethod
    def _lists_of_values(cls, where: Any) -> Any:
        if not isinstance(where, dict):
            return where
        return {_text(heading): _texts(values) for heading, values in where.items()}

    @field_validator("columns", mode="before")
    @classmethod
    def _lists_of_headings(cls, columns: Any) -> Any:
        return _headings(columns) if columns and isinstance(columns, dict) else columns

    @field_validator("across", mode="before")
    @classmethod
    def _list_of_columns(cls, across: Any) -> Any:
        return _texts(across)

    @field_validator("constants", mode="before")
    @classmethod
    def _values_as_text(cls, constants: Any) -> Any:
        if not isinstance(constants, dict):
            return constants
        return {_text(name): _text(value) for name, value in constants.items()}

    @field_validator("multiply")
    @classmethod
    def _positive(cls, factors: dict[str, float]) -> dict[str, float]:
        if any(factor <= 0 for factor in factors.values()):
            raise ValueError("a factor must be above zero.")
        return factors


class TableMappings(Section):
    """How to read files that are laid out another way, unedited: an entry for each table."""

    # Each entry is checked on its own, against its table.
    model_config = ConfigDict(extra="allow")
    entry: ClassVar[type[Section]] = TableMapping


SECTIONS = {"tables": TableMappings}


def _text(value: Any) -> str:
    if value is None or isinstance(value, dict | list):
        raise ValueError("give a name or a value after each colon, in quotes if it is unusual.")
    return str(value)


def _texts(values: Any) -> tuple[str, ...]:
    if values == []:
        raise ValueError("the list is empty.")
    return tuple(map(_text, values if isinstance(values, list | tuple) else [values]))


def _headings(given: Any) -> Any:
    """Headings to add up, under as many levels of labels as the table is wide."""
    if given and isinstance(given, dict):
        return {_text(label): _headings(inner) for label, inner in given.items()}
    return _texts(given)
