"""Longevity's share of the risk, beside the markets'."""

from reports._results import Record, Results, finite
from reports.document import PERCENT, Block, Column, Detail, Paragraph, Section, Table, Value, quoted, span
from reports.sections._terms import valued

_MODELS = {"lee-carter": "Lee-Carter", "cbd": "Cairns-Blake-Dowd"}
_SOURCES = {"markets": "Markets", "trend": "Longevity trend", "deaths": "Who dies"}


def build(results: Results) -> Section | None:
    if not results.table("longevity"):
        return None
    facts = results.table("longevity")[0]
    sources = [s for s in _SOURCES if any(row["source"] == s for row in results.table("longevity_shares"))]
    blocks: list[Block] = [
        Paragraph(_what_is_random(facts)),
        _ranges(results, sources),
        Detail([Paragraph(_method(facts)), _shares(results, sources)]),
    ]
    return Section("Longevity", "The risk that members live longer", blocks)


def _what_is_random(facts: Record) -> str:
    sentences = [
        "Death rates may fall faster or more slowly than the fund assumes."
        if facts["trend"]
        else "The trend in death rates is taken as certain.",
        "Who dies in each year is left to chance, and a large pension counts for more than a small one."
        if facts["deaths"]
        else "Chance in who dies is left out, which understates the risk of a small fund.",
        "Neither a liability match nor a hedge protects against longevity.",
    ]
    if (age := finite(facts["mean_age"])) is not None:
        sentences.append(
            f"The cash flows come without ages. They are taken to be of members with a mean age of {age:g}, "
            f"{facts['female']:.0%} of them women, under an illustrative table and spread of ages."
        )
    return " ".join(sentences)


def _method(facts: Record) -> str:
    text = (
        "Each year the liabilities are valued again on what that path has shown. Today's liabilities are "
        "unchanged."
    )
    if facts["trend"]:
        trend = _MODELS.get(facts["trend"], facts["trend"])
        text += f" The trend in death rates follows the {trend} model. Its source: {facts['source']}"
    return text


def _share(results: Results, strategy: str, model: str, source: str) -> Record:
    return results.row("longevity_shares", strategy=strategy, model=model, source=source)


def _ranges(results: Results, sources: list[str]) -> Table:
    def shares(strategy: str, source: str) -> list[float | None]:
        return [finite(_share(results, strategy, model, source)["share"]) for model in results.models]

    year, current = results.table("longevity_shares")[0]["year"], results.current
    title = f"The surplus of {quoted(current)} in year {year} is the same on every path"
    if own := [1 - share for share in shares(current, "markets") if share is not None]:
        ends = " to ".join(dict.fromkeys(f"{round(100 * x)}%" for x in (min(own), max(own))))
        title = f"Longevity makes up {ends} of the risk to the surplus of {quoted(current)} in year {year}"
    several = any("measure" in results.unlike(name) for name in results.candidates)
    basis = "on each strategy's own measure" if several else valued(results, current)
    return Table(
        title,
        [Column("Strategy"), *(Column(_SOURCES[source], PERCENT) for source in sources)],
        [[name, *(span(shares(name, source)) for source in sources)] for name in results.strategies],
        f"Each source's share of the variance, with the liabilities {basis}."
        + " A range runs from the lowest model to the highest." * (len(results.models) > 1),
        list(results.colours.values()),
    )


def _shares(results: Results, sources: list[str]) -> Table:
    found = results.table("longevity_shares")
    keys = [(strategy, model) for strategy in results.strategies for model in results.models]
    rows: list[list[Value]] = [
        [
            *(strategy, results.title(model)),
            *(finite(_share(results, strategy, model, source)["share"]) for source in sources),
            *(_share(results, strategy, model, source)["std_dev"] for source in sources),
        ]
        for strategy, model in keys
    ]
    error = max(finite(row["share_error"]) or 0.0 for row in found)
    return Table(
        f"The risk to the surplus in year {found[0]['year']}, by strategy and model",
        [
            *(Column("Strategy"), Column("Model")),
            *(Column(f"{_SOURCES[source]}: share", PERCENT) for source in sources),
            *(Column(f"{_SOURCES[source]}: standard deviation", results.money) for source in sources),
        ],
        rows,
        f"The first {max(row['paths'] for row in found):,} paths at most are projected with markets alone, "
        "and again as each source is added. A share is the variance of what that source adds to the surplus, "
        f"over the sum of those variances. Standard errors are up to {100 * error:.1f} points.",
        [results.colours[strategy] for strategy, _ in keys],
    )
