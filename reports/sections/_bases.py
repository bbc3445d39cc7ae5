"""The named bases: today's balance sheet on each, and when the fund becomes fully funded on it."""

from collections.abc import Sequence
from functools import partial

from reports._results import Record, Results, finite
from reports.document import (
    CHANCE,
    PERCENT,
    YEARS,
    Block,
    Chart,
    Column,
    Detail,
    Heading,
    Paragraph,
    Rule,
    Section,
    Table,
    Value,
    capitalised,
    counted,
    quoted,
    setting,
    span,
)
from reports.sections._plots import line_chart
from reports.sections._worst_model import against, by_model, worst_first
from reports.wording import basis_name, measure_name

_EVEN = 0.5
_MOST_ANSWERS = 3  # in the board's part


def build(results: Results) -> Section | None:
    if not results.bases:
        return None
    blocks: list[Block] = [
        Paragraph(
            "A basis is another way to value the same benefits. The fund reaches it when the assets first "
            "cover the liabilities on it, helped by any contributions and cuts. Nothing is then bought out, "
            "so the ratio can fall back."
        )
    ]
    bases = sorted(results.bases, key=lambda name: -_size(results, name))
    blocks += [Paragraph(_answer(results, basis)) for basis in bases[:_MOST_ANSWERS]]
    blocks.append(_table(results, bases[0]))
    more: list[Block] = []
    for place, basis in enumerate(bases):
        own: list[Block] = [Paragraph(_answer(results, basis))] if place >= _MOST_ANSWERS else []
        own += [_table(results, basis)] if place else []
        if any(year != 0 for year in _even_years(results, basis, results.strategies)):
            chances = by_model(results, f"{basis}_reached_probability")
            own.append(worst_first(results, chances, partial(_chart, results, basis)))
        more += [Heading(f"The {quoted(basis)} basis"), *own] if own else []
    blocks += [Detail(more)] if more else []
    return Section("Bases", "When the fund reaches each basis", blocks)


def summary_line(results: Results) -> list[Paragraph]:
    """On the basis that asks the most."""
    if not results.bases:
        return []
    basis = max(results.bases, key=lambda name: _size(results, name))
    return [Paragraph(_answer(results, basis))]


def _discounting(results: Results, measure: Record) -> str:
    """Completes "Valued at"."""
    text = capitalised(
        measure_name({**measure, "rate": finite(measure["rate"])}, market=results.study["anchored"])
    )
    return f"{text}, as if fully indexed" if measure["curve"] == "real" else text


def balance_sheets(results: Results) -> list[Table]:
    """Today, on the fund's own basis and each named one."""
    if not results.bases:
        return []
    assets = {row["model"]: row["assets"] for row in results.table("balance_sheet")}

    def figures(rows: Sequence[Record]) -> list[Value]:
        owed, ratio, duration = (
            span(finite(row[key]) for row in rows) for key in ("liabilities", "funding_ratio", "duration")
        )
        return [owed, span(assets[row["model"]] - row["liabilities"] for row in rows), ratio, duration]

    own = results.table("balance_sheet")
    rows: list[list[Value]] = [["The fund's own", _discounting(results, results.benefits), *figures(own)]]
    for basis in results.bases:
        found = _rows(results, basis)
        terms = [_discounting(results, found[0])]
        terms += [f"a loading of {setting(found[0]['loading'])}"] * bool(found[0]["loading"])
        terms += ["its own mortality"] * found[0]["own_mortality"]
        rows.append([basis, "; ".join(terms), *figures(found)])
    own_measure = (basis_name(results, name) != basis_name(results) for name in results.strategies)
    ratios = span(finite(row["funding_ratio"]) for row in (*own, *results.table("bases")))
    return [
        Table(
            f"Across the bases, today's funding ratio is {PERCENT(ratios)}",
            [
                *map(Column, ("Basis", "Valued at")),
                Column("Liabilities", results.money),
                Column("Surplus", results.money),
                Column("Funding ratio", PERCENT),
                Column("Duration in years", YEARS),
            ],
            rows,
            f"The assets are {results.money(results.opening('assets'))} on every basis; a negative surplus "
            "is a deficit. Where this report names no basis, it means the fund's own"
            + (", or a strategy's own." if any(own_measure) else "."),
        )
    ]


def _rows(results: Results, basis: str) -> list[Record]:
    return [row for row in results.table("bases") if row["basis"] == basis]


def _size(results: Results, basis: str) -> float:
    return float(sum(row["liabilities"] for row in _rows(results, basis)))


def _chances(results: Results, basis: str, model: str, strategy: str) -> list[float | None]:
    return results.series(model, strategy, f"{basis}_reached_probability")


def _even_years(results: Results, basis: str, strategies: Sequence[str]) -> list[int | None]:
    """For each strategy and model, the first year with a chance above a half; None if there is none."""
    series = (_chances(results, basis, model, name) for name in strategies for model in results.models)
    return [next((y for y, p in enumerate(each) if p and p > _EVEN), None) for each in series]


def _when(results: Results, years: Sequence[int | None]) -> str:
    """'year 8 to 11', from each model's year."""
    known = [year for year in years if year is not None]
    if not known:
        return f"not by year {results.years[-1]}"
    first, last = min(known), max(known)
    text = f"year {first}" if first else "today"
    if last > first:
        text += f" to {last}" if first else f" to year {last}"
    if never := len(years) - len(known):
        some, others = counted(len(known), "model"), counted(never, "model")
        text += f" in {some}, and not by year {results.years[-1]} in {others}"
    return text


def _answer(results: Results, basis: str) -> str:
    """Today's ratio, the chance of reaching 100%, and when that passes a half."""
    metric, last = f"{basis}_reached_probability", results.years[-1]
    ratio = results.over_models(results.current, f"{basis}_funding_ratio_p50", 0)
    text = f"On the {quoted(basis)} basis, the funding ratio is {PERCENT(ratio)} today"
    years = _even_years(results, basis, [results.current])
    if all(year == 0 for year in years):
        return f"{text}, so the fund has reached it already."
    text += (
        f". Under the current policy, the chance of reaching 100% by year {results.focus_year} is "
        f"{CHANCE(results.over_models(results.current, metric))}"
    )
    chances = (results.at_focus(m, name, metric) for m in results.models for name in results.candidates)
    if others := span(chances):
        text += f", against {CHANCE(others)} for {results.alternatives}"
    if all(year is None for year in years):
        return (
            f"{text}. The current policy's chance is still 50% or less{results.every_model} when the "
            f"projection ends, in year {last}."
        )
    when = _when(results, years)
    lead = "from" if when.startswith("today") else "by"
    return f"{text}. The current policy is more likely than not to get there {lead} {when}."


def _table(results: Results, basis: str) -> Table:
    last, focus = results.years[-1], results.focus_year
    years = sorted({min(5, last), focus, last})
    ratios = {"p50": "Median", "cvar5": "Bad-case"}
    note = "A chance is that of a funding ratio of 100% or more at some date up to that year."
    if len(results.models) > 1:
        note += " Ranges run from the lowest model to the highest."
    return Table(
        f"When each strategy reaches {quoted(basis)}, and with what chance",
        [
            *map(Column, ("Strategy", "More likely than not by")),
            *(Column(f"Chance by year {year}", CHANCE) for year in years),
            *(Column(f"{label} ratio in year {focus}", PERCENT) for label in ratios.values()),
        ],
        [
            [
                name,
                capitalised(_when(results, _even_years(results, basis, [name]))),
                *(results.over_models(name, f"{basis}_reached_probability", year) for year in years),
                *(results.over_models(name, f"{basis}_funding_ratio_{each}") for each in ratios),
            ]
            for name in results.strategies
        ],
        f"{note} Where a chance stays near 50%, sampling error can move the year.",
        list(results.colours.values()),
    )


def _chart(results: Results, basis: str, model: str) -> list[Chart]:
    series = {name: _chances(results, basis, model, name) for name in results.strategies}
    title = (
        f"By year {results.focus_year}, the chance of reaching {quoted(basis)} is "
        f"{CHANCE(series[results.current][results.focus_year])}"
    ) + against(results, CHANCE, (series[name][results.focus_year] for name in results.candidates))
    what = f"Chance of having reached {quoted(basis)} by each year, under {results.phrase(model)}"
    return [line_chart(results, series, CHANCE, title, what, [Rule("y", _EVEN)])]
