"""The study file's settings for reading a table."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from alm.inputs._section import Section, Text


class FileOptions(Section):
    """Settings that resolve what a file leaves open."""

    sheet: Text | None = None
    encoding: Text | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first", "year-first"] | None = None
    earliest_year: Annotated[int, Field(strict=True, ge=1800, le=2100)] | None = None
    hidden_rows: Literal["read", "skip"] | None = None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, UnicodeError):
            raise ValueError(
                f"'{encoding}' is not an encoding. Use a name such as utf-8 or cp1252."
            ) from None
        return encoding


class TableFile(FileOptions):
    """A file of named columns. `columns` maps our names to a header, or to several that are added.

    `ignore` lists the spare columns, titles and footnotes that do not matter.
    """

    file: Text
    columns: dict[str, Text | Annotated[tuple[Text, ...], Field(min_length=1)]] = Field(default_factory=dict)
    ignore: tuple[Text, ...] = ()

    def headers(self, name: str) -> tuple[str, ...]:
        """The headers that `columns` gives for our `name`."""
        given = self.columns.get(name, ())
        return (given,) if isinstance(given, str) else given

    @property
    def mapped(self) -> tuple[str, ...]:
        """Every header in `columns`."""
        return tuple(text for name in self.columns for text in self.headers(name))
