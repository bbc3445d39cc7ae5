"""The chart of expected benefits by year: each kind before increases, and the increases on top."""

from itertools import accumulate

from reports._results import Results, finite
from reports.document import (
    NOMINAL,
    PLAIN,
    REAL,
    Bars,
    Chart,
    Column,
    Grid,
    Key,
    Panel,
    Table,
    amount_unit,
    asset_colour,
    counted,
    value_axis,
    year_axis,
)
from reports.sections._terms import is_open, other_increases, owes_linked, stated, under_first_model

_DRAWN_SHARE = 0.9999  # of all payments: a mortality table's last ages leave decades of invisible bars
_INDEXED = Key("Indexed to prices, in today's money", REAL)
_TRANCHES = Key("Tranches, before increases", asset_colour(2))
_INCREASES = Key("Expected increases", asset_colour(3))


def benefit_chart(results: Results) -> list[Chart]:
    """Nothing if no benefit is owed."""
    rows = sorted(results.table("cash_flows"), key=lambda row: row["year"])
    years, layers = [row["year"] for row in rows], _layers(results)
    if not layers:
        return []
    by_year = list(zip(*layers.values(), strict=True))
    totals = [sum(amounts) for amounts in by_year]
    sizes = list(accumulate(sum(map(abs, amounts)) for amounts in by_year))
    shown = next(i for i, size in enumerate(sizes) if size >= _DRAWN_SHARE * sizes[-1]) + 1

    # A payment and a receipt in the same year stand on opposite sides of zero.
    bars = []
    for k, key in enumerate(layers):
        starts = [sum(a for a in year[:k] if a * year[k] >= 0) + 0.0 for year in by_year[:shown]]
        ends = [start + amount for start, amount in zip(starts, layers[key], strict=False)]
        bars.append(Bars(years[:shown], starts, ends, key.colour))
    heights = [0.0, *(end for bar in bars for end in bar.high)]
    unit, suffix = amount_unit(max(map(abs, heights)))
    plot = Grid(
        year_axis(min(1, years[0]), years[shown - 1], margin=0.6),
        value_axis(min(heights), max(heights), percent=False, intervals=7, unit=unit),
        "Year after the valuation date",
        [Panel("", bars)],
    )
    money = results.money
    units = (money.currency + suffix).strip()
    data = Table(
        "Expected benefits by year",
        [Column("Year", PLAIN), *(Column(key.label, money) for key in layers), Column("Total", money)],
        list(zip(years, *layers.values(), totals, strict=True)),
        folded=True,
    )
    notes = []
    indexation = _indexation(results)
    if _INCREASES in layers and (indexation == "full" or owes_linked(results)):
        notes.append(f"Inflation is taken to be what today's curves price in{under_first_model(results)}.")
    if indexation == "conditional":
        notes.append("Conditional indexation is not promised, and is left out.")
    if indexation == "unknown":
        notes.append("Any increases that the fund promises come on top, and are not drawn.")
    if is_open(results, results.current):
        notes.append("Pensions still to be earned are not drawn.")
    if other_increases(results):
        notes.append("This is the fund's own indexation: the current policy has another.")
    if sizes[shown - 1] < sizes[-1]:
        notes.append(
            f"Payments after year {years[shown - 1]} are at most 0.01% of the total and are not drawn."
        )
    terms = " with increases" if _INCREASES in layers else " before inflation" if _INDEXED in layers else ""
    title = _finding(results, years, totals, terms)
    if indexation in ("conditional", "unknown"):
        title = _finding(results, years, totals, "")
        left_out = "conditional" if _INCREASES in layers else "any"
        title = f"Before {left_out} increases, {title[0].lower()}{title[1:]}"
    return [
        Chart(
            title,
            "Expected benefit payments a year" + (f", in {units}." if units else "."),
            plot,
            data,
            list(layers) if len(layers) > 1 or _INDEXED in layers else (),
            " ".join(notes),
        )
    ]


def _indexation(results: Results) -> str:
    """The kind of the fund's own. Earlier results hold no increases, so any that they promise are unknown."""
    if results.benefits:
        return str(results.benefits["indexation"])
    said = stated(results, "indexation")
    if said.startswith("Indexation is conditional"):
        return "conditional"
    return "none" if said == "The fund grants no indexation." else "unknown"


def _layers(results: Results) -> dict[Key, list[float]]:
    """The yearly amounts of each kind that the fund has."""
    rows = sorted(results.table("cash_flows"), key=lambda row: row["year"])
    fixed = _indexation(results) == "none"
    nominal = Key("Fixed in money terms" if fixed else "Before the fund's indexation", NOMINAL)
    layers = {
        key: [finite(row.get(name)) or 0.0 for row in rows]
        for key, name in ((nominal, "nominal"), (_INDEXED, "real"), (_TRANCHES, "tranches"))
    }
    before = [sum(amounts) for amounts in zip(*layers.values(), strict=True)]
    gaps = [row.get("with_increases", amount) - amount for row, amount in zip(rows, before, strict=True)]
    if any(abs(gap) > 1e-9 * max(map(abs, before)) for gap in gaps):
        layers[_INCREASES] = gaps
    return {key: amounts for key, amounts in layers.items() if any(amounts)}


def _finding(results: Results, years: list[int], totals: list[float], terms: str) -> str:
    peak = max(totals)
    at_peak = [year for year, total in zip(years, totals, strict=True) if total >= peak - 1e-9 * abs(peak)]
    amount = results.money(peak) + terms
    if len(at_peak) == len(years) > 1:
        return f"Benefits are level at {amount} a year for {counted(len(years), 'year')}"
    verb = "peak at" if len(at_peak) == 1 else "first reach their peak of"
    finding = f"Benefits {verb} {amount} in year {at_peak[0]}"
    if min(totals) < 0 or len(years) == 1:
        return finding
    half = next(y for y, paid in zip(years, accumulate(totals), strict=True) if paid >= sum(totals) / 2)
    return f"{finding}; half of the total is due by year {half}"
