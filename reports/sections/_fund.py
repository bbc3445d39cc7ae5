"""The fund: the benefits it expects to pay, its members and its balance sheet."""

from itertools import accumulate

from reports._results import Results, finite
from reports.document import (
    COUNT,
    NOMINAL,
    PERCENT,
    PLAIN,
    REAL,
    YEARS,
    Bars,
    Block,
    Chart,
    Column,
    Grid,
    Key,
    Panel,
    Paragraph,
    Section,
    Table,
    amount_unit,
    capitalised,
    counted,
    value_axis,
    year_axis,
)

_DRAWN_SHARE = 0.9999  # of all payments: a mortality table's last ages leave decades of invisible bars


def build(results: Results) -> Section:
    blocks: list[Block] = [Paragraph(_introduction(results))]
    if any(row["nominal"] or row["real"] for row in results.table("cash_flows")):
        blocks.append(_cash_flows(results))
    if results.table("members"):
        blocks.append(_members(results))
    if not results.study["anchored"]:
        blocks.append(_balance_sheets(results))
    return Section("Fund", "What the fund owes", [*blocks, *_hedges(results)])


def _hedges(results: Results) -> list[Table]:
    interest = results.over_models(results.current, "interest_hedge_ratio_mean", 0)
    if interest is None:
        return []
    columns = {
        "interest_hedge_ratio_mean": Column("Interest hedge ratio", PERCENT),
        "inflation_hedge_ratio_mean": Column("Inflation hedge ratio", PERCENT),
        "overlay_mean": Column("Overlay", results.money),
        "collateral_100bp_mean": Column("Collateral if rates rise 1 point", results.money),
        "collateral_250bp_mean": Column("Collateral if rates rise 2.5 points", results.money),
    }
    names = results.strategies
    shown = [metric for metric in columns if any(results.over_models(name, metric, 0) for name in names)]
    note = "A hedge ratio is the share of a change in the liabilities that the assets match, today."
    if "inflation_hedge_ratio_mean" not in shown:
        note += " No increase in line with prices is guaranteed, so there is no inflation hedge ratio."
    return [
        Table(
            f"The current policy hedges {PERCENT(interest)} of the liabilities' interest-rate risk",
            [Column("Strategy"), *(columns[metric] for metric in shown)],
            [[name, *(results.over_models(name, metric, 0) for metric in shown)] for name in names],
            note,
            list(results.colours.values()),
        )
    ]


def _introduction(results: Results) -> str:
    rates = "the study's market rates" if results.study["anchored"] else "each model's own interest rates"
    text = f"The liabilities are the expected benefits, valued at {rates}"
    value, duration = results.opening("liabilities"), results.opening("duration")
    text += "." if value is None else f": {results.money(value)}."
    if duration is not None and duration.low > 0:
        text += (
            f" Their duration is {YEARS(duration)} years, so a fall in interest rates of a tenth of a "
            f"percentage point raises them by about {PERCENT((duration.low + duration.high) / 2000)}."
        )
    return text


def _cash_flows(results: Results) -> Chart:
    rows = sorted(results.table("cash_flows"), key=lambda row: row["year"])
    years = [row["year"] for row in rows]
    nominal, real = ([finite(row[name]) or 0.0 for row in rows] for name in ("nominal", "real"))
    totals = [a + b for a, b in zip(nominal, real, strict=True)]
    sizes = list(accumulate(abs(a) + abs(b) for a, b in zip(nominal, real, strict=True)))
    shown = next(i for i, size in enumerate(sizes) if size >= _DRAWN_SHARE * sizes[-1]) + 1

    # A payment and a receipt in the same year stand on opposite sides of zero.
    bases = [a if a * b >= 0 else 0.0 for a, b in zip(nominal, real, strict=True)]
    tops = [base + b for base, b in zip(bases, real, strict=True)]
    low, high = min(0, *nominal, *tops), max(0, *nominal, *tops)
    unit, suffix = amount_unit(max(high, -low))
    bars = [
        Bars(years[:shown], [0.0] * shown, nominal[:shown], NOMINAL),
        Bars(years[:shown], bases[:shown], tops[:shown], REAL),
    ]
    plot = Grid(
        year_axis(min(1, years[0]), years[shown - 1], margin=0.6),
        value_axis(low, high, percent=False, intervals=7, unit=unit),
        "Year after the valuation date",
        [Panel("", bars)],
    )
    money = results.money
    units = (money.currency + suffix).strip()
    keys = [Key("Fixed in money terms", NOMINAL), Key("Indexed to prices, in today's money", REAL)]
    data = Table(
        "Expected benefits by year",
        [Column("Year", PLAIN), *(Column(key.label, money) for key in keys), Column("Total", money)],
        list(zip(years, nominal, real, totals, strict=True)),
        folded=True,
    )
    return Chart(
        _finding(results, years, totals, indexed=any(real)),
        "Expected benefit payments a year" + (f", in {units}." if units else "."),
        plot,
        data,
        keys if any(real) else (),
        f"Payments after year {years[shown - 1]} are at most 0.01% of the total and are not drawn."
        if sizes[shown - 1] < sizes[-1]
        else "",
    )


def _finding(results: Results, years: list[int], totals: list[float], *, indexed: bool) -> str:
    peak = max(totals)
    at_peak = [year for year, total in zip(years, totals, strict=True) if total >= peak - 1e-9 * abs(peak)]
    amount = results.money(peak) + (" before inflation" if indexed else "")
    if len(at_peak) == len(years) > 1:
        return f"Benefits are level at {amount} a year for {counted(len(years), 'year')}"
    verb = "peak at" if len(at_peak) == 1 else "first reach their peak of"
    finding = f"Benefits {verb} {amount} in year {at_peak[0]}"
    if min(totals) < 0 or len(years) == 1:
        return finding
    half = next(y for y, paid in zip(years, accumulate(totals), strict=True) if paid >= sum(totals) / 2)
    return f"{finding}; half of the total is due by year {half}"


def _members(results: Results) -> Table:
    rows = results.table("members")
    return Table(
        f"Membership: {COUNT(sum(row['count'] for row in rows))} in all",
        [
            Column("Status"),
            Column("Members", COUNT),
            Column("Accrued pensions a year", results.money),
            Column("Average age", YEARS),
        ],
        [[capitalised(row["status"]), row["count"], row["pension"], row["mean_age"]] for row in rows],
    )


def _balance_sheets(results: Results) -> Table:
    columns = {
        "model": Column("Model"),
        "assets": Column("Assets", results.money),
        "liabilities": Column("Liabilities", results.money),
        "funding_ratio": Column("Funding ratio", PERCENT),
        "duration": Column("Duration in years", YEARS),
    }
    return Table(
        "Today's balance sheet on each model's own rates",
        list(columns.values()),
        [[row[name] for name in columns] for row in results.table("balance_sheet")],
        "The study gives no market curves, so these are not market values.",
    )
