"""Longevity's share of the risk, beside the markets'."""

from reports._results import Record, Results, finite
from reports.document import PERCENT, Block, Column, Paragraph, Section, Table, Value, quoted

_MODELS = {"lee-carter": "Lee-Carter", "cbd": "Cairns-Blake-Dowd"}
_SOURCES = {"markets": "Markets", "trend": "Longevity trend", "deaths": "Who dies"}


def build(results: Results) -> Section | None:
    if not results.table("longevity"):
        return None
    facts = results.table("longevity")[0]
    blocks: list[Block] = [Paragraph(text) for text in _what_is_random(facts)]
    return Section("Longevity", "The risk that members live longer", [*blocks, _shares(results)])


def _what_is_random(facts: Record) -> list[str]:
    trend = "The trend in death rates is taken as certain."
    if facts["trend"]:
        trend = (
            f"Death rates may fall faster or more slowly than the fund assumes. That trend follows the "
            f"{_MODELS.get(facts['trend'], facts['trend'])} model. Its source: {facts['source']}"
        )
    deaths = "Chance in who dies is left out, which understates the risk of a small fund."
    if facts["deaths"]:
        deaths = (
            "Who dies in each year is left to chance, and a large pension counts for more than a small one."
        )
    texts = [
        trend,
        f"{deaths} Each year the liabilities are valued again on what that path has shown. Today's "
        "liabilities are unchanged, and neither a liability match nor a hedge protects against longevity.",
    ]
    if (age := finite(facts["mean_age"])) is not None:
        texts.append(
            f"The cash flows come without ages. They are taken to be of members with a mean age of {age:g}, "
            f"{facts['female']:.0%} of them women, under an illustrative table and spread of ages."
        )
    return texts


def _shares(results: Results) -> Table:
    found = results.table("longevity_shares")
    by_key = {(row["strategy"], row["model"], row["source"]): row for row in found}
    sources = [source for source in _SOURCES if any(row["source"] == source for row in found)]
    keys = [(strategy, model) for strategy in results.strategies for model in results.models]
    rows: list[list[Value]] = [
        [
            *key,
            *(finite(by_key[*key, source]["share"]) for source in sources),
            *(by_key[*key, source]["std_dev"] for source in sources),
        ]
        for key in keys
    ]
    year, current = found[0]["year"], results.current
    markets = [finite(by_key[current, model, "markets"]["share"]) for model in results.models]
    title = f"The surplus of {quoted(current)} in year {year} is the same on every path"
    if shares := [1 - share for share in markets if share is not None]:
        span = " to ".join(dict.fromkeys(f"{round(100 * x)}%" for x in (min(shares), max(shares))))
        title = f"Longevity makes up {span} of the risk to the surplus of {quoted(current)} in year {year}"
    error = max(finite(row["share_error"]) or 0.0 for row in found)
    return Table(
        title,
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
