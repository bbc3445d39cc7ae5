"""The one-year loss that is passed one year in twenty, in money and by source."""

from reports._results import Record, Results, finite
from reports.document import (
    INK,
    Block,
    Chart,
    Column,
    Detail,
    Dot,
    Key,
    Paragraph,
    Section,
    Segment,
    Span,
    Strip,
    Strips,
    Table,
    Value,
    asset_colour,
    capitalised,
    listed,
    quoted,
)
from reports.sections._plots import axis_for, stacked
from reports.sections._terms import valued

_SOURCES = {
    "equity": "equity",
    "other_assets": "other assets' own risk",
    "rates": "interest rates",
    "inflation": "inflation",
    "longevity": "longevity",
    "remainder": "costs and other cash flows",
}
_COLOURS = {source: asset_colour(i) for i, source in enumerate(_SOURCES)}
# Shares of today's assets that are only rounding, and of the largest loss that a chart cannot show.
_ROUNDING, _UNSEEN = 1e-7, 0.002


def headline(results: Results) -> str | None:
    """One sentence on the current policy, over the models."""
    if not results.table("one_year_loss"):
        return None
    loss = _over_models(results, results.current, "loss")
    subject = f"under {quoted(results.current)}, {_what(results)}"
    if loss.low == loss.high == 0:
        return f"{capitalised(subject)} has no one-year loss at a chance of one in twenty."
    if loss.low < 0:  # rare losses have pulled the mean below the percentile
        return (
            f"{capitalised(subject)} has a one-year loss of {results.money(loss)} against its expected "
            "level, at a chance of one in twenty. A negative figure means that the large losses are rarer."
        )
    size = results.money(loss)
    return (
        f"One year in twenty, {subject} ends the year at least {size} below its expected level"
        f"{', depending on the model' if size != results.money(loss.low) else ''}."
    )


def build(results: Results) -> Section | None:
    if (finding := headline(results)) is None:
        return None
    blocks: list[Block] = [Paragraph(f"{finding} {_from_today(results)}")]
    rows = [_row(results, model, name) for name in results.strategies for model in results.models]
    if any(row["loss"] for row in rows):
        blocks.append(_chart(results))
    detail = Detail([Paragraph(_method(results)), _totals(results, rows), _parts(results, rows)])
    return Section("One-year loss", "The loss that is passed one year in twenty", [*blocks, detail])


def _row(results: Results, model: str, strategy: str) -> Record:
    """With amounts that are only rounding as zero."""
    row = results.row("one_year_loss", model=model, strategy=strategy)
    size = results.estimate(model, strategy, "wealth_mean" if results.savings else "assets_mean", 0).value
    least = _ROUNDING * max(size or 0.0, abs(row["today"]), abs(row["expected"]))
    return {key: 0.0 if isinstance(x, float) and abs(x) <= least else x for key, x in row.items()}


def _over_models(results: Results, strategy: str, key: str) -> Span:
    values = [_row(results, model, strategy)[key] for model in results.models]
    return Span(min(values), max(values))


def _what(results: Results) -> str:
    if results.savings:
        return "the account's value"
    return f"the surplus (assets less liabilities {valued(results, results.current)})"


def _from_today(results: Results) -> str:
    """The same bad year against today's position."""
    fall, money = _over_models(results, results.current, "fall"), results.money
    if fall.low == fall.high == 0:
        return "Such a year ends where it stands today."
    if fall.low >= 0:
        change = f"a fall of {money(fall)}"
    elif fall.high <= 0:
        change = f"a rise of {money(Span(-fall.high, -fall.low))}"
    else:
        change = f"between a rise of {money(-fall.low)} and a fall of {money(fall.high)}"
    flows = "deposits, withdrawals and costs" if results.savings else "planned cash flows"
    return f"Against today, with the year's expected return and {flows}, that is {change}."


def _chart(results: Results) -> Chart:
    def harshness(model: str) -> list[float]:
        return [_row(results, model, strategy)["loss"] for strategy in results.strategies]

    model, money, several = max(results.models, key=harshness), results.money, len(results.models) > 1
    rows = [_row(results, model, strategy) for strategy in results.strategies]
    least = _UNSEEN * max(abs(row["loss"]) for row in rows)
    shown = {s: label for s, label in _SOURCES.items() if any(abs(row[s] or 0.0) > least for row in rows)}
    bars = [
        stacked(
            (row[s], _COLOURS[s], "", f"{capitalised(label)}: {money(row[s])}") for s, label in shown.items()
        )
        for row in rows
    ]
    ends = [0.0, *(end for bar in bars for part in bar for end in (part.low, part.high))]
    marks: list[list[Dot | Segment]] = [
        [*bar, Dot(row["loss"], INK, 0, f"Whole loss: {money(row['loss'])}")]
        for bar, row in zip(bars, rows, strict=True)
    ]
    axis = axis_for([*ends, *(row["loss"] for row in rows)], money, 6)
    under = f" under {results.phrase(model)}" if several else ""
    why = f", the least favourable for {quoted(results.current)}" if several and rows[0]["loss"] else ""
    data = Table(
        f"The one-year loss by source{under}",
        [Column("Strategy"), Column("Loss", money), *_columns(results)],
        [[row["strategy"], row["loss"], *(row[s] for s in _simulated(results))] for row in rows],
        folded=True,
    )
    return Chart(
        _largest_source(results, rows[0], under),
        f"Each strategy's one-year loss against its expected level{under}{why}. Amounts in {money.currency}.",
        Strips(results.strategies, [Strip("", axis, marks)]),
        data,
        [*(Key(capitalised(label), _COLOURS[s]) for s, label in shown.items()), Key("Whole loss", INK, 0)],
        _note(results, offsets=min(ends) < -least),
    )


def _largest_source(results: Results, row: Record, under: str) -> str:
    """The next largest is named too, if sampling error could put it first."""
    name, money = quoted(results.current), results.money
    if row["loss"] <= 0:
        return f"{name} has no one-year loss{under}"
    first, second = sorted(_simulated(results), key=lambda source: -row[source])[:2]
    doubt = 2 * sum(finite(row[f"{source}_error"]) or 0.0 for source in (first, second))
    close = row[second] > 0 and row[first] - row[second] < doubt
    parts = listed([f"{_SOURCES[source]} ({money(row[source])})" for source in (first, second)[: 1 + close]])
    return f"{name} risks {money(row['loss'])}{under}, led by {parts}"


def _note(results: Results, offsets: bool) -> str:
    texts = ["A part to the left of zero lessens the loss."] if offsets else []
    if not results.savings:
        fixed = all(results.policy(name).get("rate") is not None for name in results.strategies)
        texts.append(
            "Liabilities at a fixed rate do not move with interest rates, so that part leaves them out."
            if fixed
            else "Interest rates and inflation are net: on the assets, any hedge and the liabilities."
        )
        if "longevity" not in _simulated(results):
            texts.append("Longevity is not simulated, so its risk is left out.")
        for key in ("measure", "promise"):
            if names := [quoted(name) for name in results.candidates if key in results.unlike(name)]:
                texts.append(f"The {key} differs in {listed(names)}, so the loss is not like for like.")
    return " ".join(texts)


def _simulated(results: Results) -> list[str]:
    return [source for source in _SOURCES if finite(results.table("one_year_loss")[0][source]) is not None]


def _columns(results: Results) -> list[Column]:
    return [Column(capitalised(_SOURCES[source]), results.money) for source in _simulated(results)]


def _method(results: Results) -> str:
    what = "the account's value, in the money of that day"
    if not results.savings:
        what = (
            "the surplus on each strategy's own measure, before any payment, cut or increase that is "
            "decided in answer to that year"
        )
    return (
        f"The loss is the 95% value at risk over the coming year. It is the mean less the 5th percentile of "
        f"{what}. It is not the worst that can happen. A source's part is how far that source falls short of "
        "its own mean on the paths near that percentile, so the parts add up to the loss. They are not what "
        "each risk would cost alone. Equity includes the part of any other asset that moves with it."
    )


def _table(results: Results, title: str, rows: list[Record], columns: dict[str, Column], note: str) -> Table:
    values: list[list[Value]] = [
        [row["strategy"], results.title(row["model"]), *(finite(row[key]) for key in columns)] for row in rows
    ]
    colours = [results.colours[row["strategy"]] for row in rows]
    return Table(title, [Column("Strategy"), Column("Model"), *columns.values()], values, note, colours)


def _totals(results: Results, rows: list[Record]) -> Table:
    labels = {
        "today": "Value today" if results.savings else "Surplus today",
        "expected": "Expected in a year",
        "loss": "Loss against that",
        "loss_error": "Its standard error",
        "fall": "Fall from today",
    }
    columns = {key: Column(label, results.money) for key, label in labels.items()}
    note = "A negative fall is a rise." if any(row["fall"] < 0 for row in rows) else ""
    return _table(results, "The one-year loss in each model", rows, columns, note)


def _parts(results: Results, rows: list[Record]) -> Table:
    columns = dict(zip(_simulated(results), _columns(results), strict=True))
    errors = [error for row in rows for s in columns if (error := finite(row[f"{s}_error"])) is not None]
    note = f"Standard errors are up to {results.money(max(errors))}." if errors else ""
    return _table(results, "The sources of the one-year loss in each model", rows, columns, note)
