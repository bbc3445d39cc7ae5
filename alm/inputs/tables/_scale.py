"""Amounts that a file gives in thousands or millions."""

import re

from alm.inputs.tables._table import Table

_SCALED = re.compile(
    r"thousand|million|billion|(?<![\d,. ])[ ']?000s?\b|\b000s\b|[$€£(_] ?(?:k|m|mn|mln|bn)\b"
    r"|\b(?:mn|mln|bn)\b|\b(?:EUR|USD|GBP) ?[km]\b",
    re.IGNORECASE,
)
_FACTORS = {
    1e3: r"\bthousands?\b|(?:\bx ?\W? ?)?(?<![\d,.])(?:1[., ]?)?000s?\b(?![., ]\d)"
    r"|\b[kT](?:EUR|USD|GBP|CHF)\b",
    1e6: r"\b(?:millions?|mio|mln|mn|M(?:EUR|USD|GBP|CHF))\b|(?<=[$€£]) ?m\b",
    1e9: r"\b(?:billions?|bn)\b",
}


def check_scale(table: Table, names: list[str], scale: float | None) -> None:
    """Refuse columns that are labelled with a unit, unless the study gives a `scale`."""
    units = [text for kind, text in table.lines if kind == "row of units"]
    said = _SCALED.search(" ".join([table.title, *units, *(table.headers[name] for name in names)]))
    if scale is None and said:
        raise table.error(
            f"The title or header says '{said[0].strip()}', so the amounts may not be in whole units. "
            "Set scale = 1000 for thousands, scale = 1e6 for millions, or scale = 1."
        )
    if scale is not None:
        table.notes.append(f"Amounts are multiplied by {scale:,.12g}.")
        if abs(scale) in _FACTORS:
            table.understand(re.compile(_FACTORS[abs(scale)], re.IGNORECASE))
