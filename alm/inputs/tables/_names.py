"""Headers as they are compared."""

import re
import unicodedata

from alm.inputs.tables._numbers import CURRENCY

# Only units that leave the meaning alone: 'Pension (monthly)' must not pass for a yearly pension.
_UNIT = rf"(?:in )?(?:{CURRENCY}|euros?|%|percent|pct|years?|yrs?|p\.?a\.?|per (?:year|annum)|annual|decimal)"
_HARMLESS = re.compile(
    rf"[(\[] *(?:(?:{_UNIT}|[dmy]+[-/.][dmy]+[-/.][dmy]+|m/f)[ ,/]*)+[)\]]|[ _]{_UNIT}$", re.IGNORECASE
)


def fold(header: str) -> str:
    """A header without its case, accents, spacing and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", header).casefold())


def plain_name(header: str) -> str:
    """A folded header without a currency or another harmless unit."""
    return fold(_HARMLESS.sub("", " ".join(header.split())))
