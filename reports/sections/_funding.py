"""Funding: the contribution rate, its chance of rising, who pays it, and smoothed against market assets."""

from reports._results import Results
from reports.document import (
    CHANCE,
    INK,
    PERCENT,
    PLAIN,
    Band,
    Block,
    Chart,
    Column,
    Detail,
    Grid,
    Key,
    Line,
    Panel,
    Paragraph,
    Rule,
    Section,
    Table,
    capitalised,
    quoted,
    year_axis,
)
from reports.judging import RATE_CHANCE, metric_words
from reports.sections._outlook import Subject, fan_charts, fans_of, values_of
from reports.sections._plots import axis_for
from reports.sections._terms import stated
from reports.sections._worst_model import by_model, worst_first

_BAND = 0.2


def build(results: Results) -> Section | None:
    asked = any("contribution_rate" in limit["metric"] for limit in results.table("limits"))
    if not (results.study.get("funding_rules") or asked):
        return None
    chances = _chances(results)
    more: list[Block] = [_rules(results), *chances, *_shares(results)]
    if smoothing := [name for name in results.strategies if _smooths(results, name)]:
        lows = by_model(results, "funding_ratio_p5", smoothing[0])
        more.append(worst_first(results, lows, lambda model: [_smoothed(results, model, smoothing)]))
    blocks = rate_fans(results, chances) or [Paragraph(_own_rule(results))]
    return Section("Funding", "Contributions under the funding rules", [*blocks, Detail(more)])


def _own_rule(results: Results) -> str:
    rule = f"{stated(results, 'contributions')} {stated(results, 'repair')}"
    return f"Under the current policy, {rule[:1].lower()}{rule[1:]}"


def _rules(results: Results) -> Table:
    levers = ("contributions", "repair")
    return Table(
        "How each strategy is funded",
        [Column("Strategy"), Column("Contributions"), Column("Deficits")],
        [[name, *(stated(results, lever, name) for lever in levers)] for name in results.strategies],
        "",
        list(results.colours.values()),
    )


def rate_fans(results: Results, chances: list[Table]) -> list[Block]:
    if results.over_models(results.current, "contribution_rate_p95") is None or not results.focus_year:
        return []
    marked = f"Shares of payroll; the dashed line marks year {results.focus_year}."
    rules = [Rule("x", results.focus_year)]
    subject = Subject(
        "contribution_rate",
        "the contribution rate",
        PERCENT,
        results.years[1:],
        rules,
        marked,
        high_is_bad=True,
    )
    fans = fans_of(results, subject)
    axis = axis_for([0.0, *values_of([fan for each in fans.values() for fan in each.values()])], PERCENT, 7)
    text = (
        f"Under the current policy, contributions in the first year are "
        f"{PERCENT(results.over_models(results.current, 'contribution_rate_mean', 1))} of payroll. The rate "
        "counts all that is paid in, by the sponsor and the members, with any payment for a deficit."
    )
    text += "".join(f" {table.title}." for table in chances)
    return [Paragraph(text), *fan_charts(results, subject, fans, axis, lambda drawn: "")]


def _chances(results: Results) -> list[Table]:
    """Each chance of a high or a rising rate that the results hold, by the horizon and the focus year."""
    names = dict.fromkeys(row["metric"] for row in results.table("metrics"))
    limited = {limit["metric"] for limit in results.table("limits")}
    # The sponsor's rate moves with the whole, so its jumps say little more.
    metrics = [
        name
        for name in names
        if RATE_CHANCE.fullmatch(name) and (name in limited or "sponsor_contribution_rate_jump" not in name)
    ]
    if not metrics:
        return []
    years = sorted({results.focus_year, results.years[-1]})
    words = {metric: metric_words(metric, years[-1])[0] for metric in metrics}
    first = results.over_models(results.current, metrics[0], years[-1])
    note = "Each is the chance that this has happened at least once by that year."
    if len(results.models) > 1:
        note += " Ranges run from the lowest model to the highest."
    return [
        Table(
            f"Under the current policy, the {words[metrics[0]]} by year {years[-1]} is {CHANCE(first)}",
            [Column("Event"), Column("Strategy"), *(Column(f"By year {year}", CHANCE) for year in years)],
            [
                [
                    capitalised(words[metric].removeprefix("chance of ")) if name == results.current else "",
                    name,
                    *(results.over_models(name, metric, year) for year in years),
                ]
                for metric in metrics
                for name in results.strategies
            ],
            note,
        )
    ]


def _shares(results: Results) -> list[Table]:
    columns = {
        "member_contribution_rate_mean": Column("Members, on average", PERCENT),
        "sponsor_contribution_rate_mean": Column("Sponsor, on average", PERCENT),
        "sponsor_contribution_rate_p50": Column("Sponsor, median", PERCENT),
        "sponsor_contribution_rate_p95": Column("Sponsor, 95th percentile", PERCENT),
        "sponsor_contributions_pv_mean": Column("Value today of the sponsor's payments", results.money),
    }
    median = results.over_models(results.current, "sponsor_contribution_rate_p50")
    if median is None:
        return []
    year = results.focus_year
    return [
        Table(
            f"In year {year}, the sponsor pays a median {PERCENT(median)} of payroll under the "
            f"current policy",
            [Column("Strategy"), *columns.values()],
            [
                [name, *(results.over_models(name, metric) for metric in columns)]
                for name in results.strategies
            ],
            f"Shares of payroll in year {year}. The value today is the average, for all payments up "
            f"to that year.",
            list(results.colours.values()),
        )
    ]


def _smooths(results: Results, strategy: str) -> bool:
    return any(
        smoothed is not None and smoothed != market
        for model in results.models
        for smoothed, market in zip(
            results.series(model, strategy, "smoothed_funding_ratio_mean"),
            results.series(model, strategy, "funding_ratio_mean"),
            strict=True,
        )
    )


def _smoothed(results: Results, model: str, strategies: list[str]) -> Chart:
    """The market ratio's band, with the smoothed ratio's edges over it."""
    years, year = results.years, results.focus_year
    metrics = [f"{kind}funding_ratio_p{p}" for kind in ("", "smoothed_") for p in (5, 95)]
    found = {name: [results.series(model, name, metric) for metric in metrics] for name in strategies}
    panels = [
        Panel(
            name,
            [
                Band(years, low, high, results.colours[name], _BAND),
                Rule("y", 1.0),
                *(Line(years, edge, results.colours[name]) for edge in edges),
            ],
            results.colours[name],
        )
        for name, (low, high, *edges) in found.items()
    ]
    values = [value for each in found.values() for series in each for value in series if value is not None]
    cut = 3 * max(1.0, *(each[0][0] or 0.0 for each in found.values()))
    axis = axis_for([1.0, *(min(value, cut) for value in values)], PERCENT, 7)
    labels = [f"{kind}, {p}th percentile" for kind in ("Market", "Smoothed") for p in (5, 95)]
    data = Table(
        f"The funding ratio on market and smoothed assets, under {results.phrase(model)}",
        [Column("Strategy"), Column("Year", PLAIN), *(Column(label, PERCENT) for label in labels)],
        [
            [name, shown, *(series[shown] for series in each)]
            for name, each in found.items()
            for shown in sorted({1, year, years[-1]})
        ],
        folded=True,
    )
    market, _, smoothed, _ = (series[year] for series in found[strategies[0]])
    return Chart(
        f"For {quoted(strategies[0])}, one path in twenty is at or below {PERCENT(smoothed)} funded on "
        f"smoothed assets in year {year}, and {PERCENT(market)} at market value",
        f"Funding ratio on smoothed and on market assets, 5th to 95th percentile, "
        f"under {results.phrase(model)}.",
        Grid(year_axis(0, years[-1]), axis, "Years after the valuation date", panels),
        data,
        [Key("Smoothed assets", INK, "line"), Key("Market value", INK, opacity=_BAND)],
        "Smoothing delays the news of gains and losses. Unless it says so, a ratio in this report is "
        "at market "
        "value of the assets." + f" The axis is cut at {axis.ticks[-1][1]}." * (max(values) > axis.high),
    )
