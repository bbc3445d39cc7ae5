"""The study file's settings for reading a table."""

from typing import Literal

from pydantic import Field, field_validator

from alm.inputs._section import Section, Text


class FileOptions(Section):
    """Settings that resolve what a file leaves open."""

    sheet: Text | None = None
    encoding: Text | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first"] | None = None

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
    """A file of named columns. `columns` maps our names to its headers; `ignore` lists spare ones."""

    file: Text
    columns: dict[str, Text] = Field(default_factory=dict)
    ignore: tuple[Text, ...] = ()
