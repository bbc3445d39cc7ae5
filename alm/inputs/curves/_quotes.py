"""Whether a file's rates are zero-coupon rates or par yields, and how often the par bonds pay."""

import re

from alm.inputs.curves._layouts import is_dated_row
from alm.inputs.curves._source import CurveSource
from alm.inputs.tables import Table

_SAYS = {
    "other": r"\b(?:forward|discount factor)s?\b",
    "par": r"\b(?:par|(?<!inflation )swaps?|constant[- ]maturity)\b",
}
_TENOR = re.compile(r"[\d.,]+ ?(?:(mos?|yrs?)|months?|years?|wks?|weeks?)", re.IGNORECASE)
_COUPONS = {"annual": 1, "semiannual": 2}


def coupon_frequency(table: Table, source: CurveSource) -> tuple[int | None, tuple[str, ...]]:
    """The coupons a year if the rates are par yields, or None for zero rates; and warnings on any guess."""
    said, word = _said(table)
    if said == "other" and source.quotes is None:
        raise table.error(
            f"The title or header says '{word}', but a curve needs zero-coupon (spot) rates or par yields. "
            "Choose the sheet or column that has them, or say what these are with `quotes`."
        )
    tenors = [_TENOR.fullmatch(text) for text in table.text("term")]
    market_row = is_dated_row(table) and all(tenors) and any(tenor and tenor[1] for tenor in tenors)
    stated = source.quotes or ("par" if source.coupon_frequency is not None else None)
    warnings = []
    if stated and said and stated != said:
        warnings.append(f"The title or header says '{word}', but the settings say these are {stated} rates.")
    if (stated or said or ("par" if market_row else "zero")) == "zero":
        if source.coupon_frequency is not None:
            raise table.error("`coupon_frequency` applies to par yields, not to zero rates. Remove it.")
        if not (stated or said) and any(text[-1:].isalpha() for text in table.text("term")):
            table.notes.append(
                "The file does not say that these are zero-coupon rates. If they are par or swap yields, "
                'which are often quoted at such terms, set quotes = "par".'
            )
        return None, tuple(warnings)
    if not stated:
        why = (
            f"the title or header says '{word}'"
            if said
            else f"dated rows under tenors like '{table.text('term')[-1]}' usually are"
        )
        warnings.append(
            f'The rates are taken as par yields, because {why}. Set quotes = "par" to confirm it, or '
            'quotes = "zero" if they are zero-coupon rates.'
        )
    return _frequency(table, source, market_row), tuple(warnings)


def _said(table: Table) -> tuple[str | None, str]:
    """What the header, or else the title, calls the rates, and in which word."""
    for text in (table.headers["rate"], table.title):
        for kind, pattern in {"zero": r"\b(?:spot|zero)", **_SAYS}.items():
            if found := re.search(pattern, text.replace("_", " "), re.IGNORECASE):
                return kind, found[0]
    return None, ""


def _frequency(table: Table, source: CurveSource, market_row: bool) -> int:
    given = source.coupon_frequency
    if source.compounding is not None:
        implied = _COUPONS.get(source.compounding)
        if implied is None or given not in (None, implied):
            raise table.error(
                f"Par yields compound as often as their coupons are paid, so compounding = "
                f'"{source.compounding}" does not fit. Give only `coupon_frequency`, or set quotes = "zero" '
                "if these are zero-coupon rates."
            )
        return implied
    if given is None and not market_row:
        raise table.error(
            "These are read as par yields. Say how many coupons a year they pay, as in coupon_frequency = 2; "
            'or set quotes = "zero" if they are zero-coupon rates.'
        )
    return 2 if given is None else given
