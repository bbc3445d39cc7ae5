"""Each strategy against each of the study's limits."""

from reports._results import Results
from reports.document import Accent, Block, Column, Paragraph, Table, Value, capitalised, span
from reports.judging import Check, checks, metric_format, wording

CLOSE = "close call"
_MOST_COLUMNS = 4


def shade(results: Results, met: int) -> float:
    """Good if met in every model, bad if in none, and slightly bad between."""
    return 0.6 if met == len(results.models) else -0.25 if met else -0.7


def tally(results: Results, met: int) -> str:
    return f"met in {met} of {len(results.models)}" if len(results.models) > 1 else "met" if met else "missed"


def _accent(results: Results, found: list[Check]) -> Accent:
    if all(check.met is None for check in found):
        return Accent(remark="not measurable")
    met = sum(bool(check.met) for check in found)
    return Accent(shade(results, met), tally(results, met) + f", {CLOSE}" * any(c.close for c in found))


def limit_blocks(results: Results) -> tuple[list[Block], list[Block]]:
    """The ranges over the models; and each limit model by model."""
    limits = results.table("limits")
    note = (
        "A close call lies within two standard errors of the limit, so another run could reverse it. "
        "A limit that cannot be measured counts as not met."
    )
    blocks: list[Block] = []
    for start in range(0, len(limits), _MOST_COLUMNS):
        shown = limits[start : start + _MOST_COLUMNS]
        columns = [Column("Strategy")]
        for limit in shown:
            label = f"{limit['label']}: " if limit["label"] else ""
            title = f"{limit['limit']}. {capitalised(label + wording(results, limit))}"
            columns.append(Column(title, metric_format(results, limit["metric"])))
        found = {name: [checks(results, limit, name) for limit in shown] for name in results.strategies}
        blocks.append(
            Table(
                "Each strategy against the limits" + ", continued" * (start > 0),
                columns,
                [
                    [
                        name + " (not like for like)" * bool(results.unlike(name)),
                        *(span(check.value for check in cell) for cell in row),
                    ]
                    for name, row in found.items()
                ],
                colours=list(results.colours.values()),
                accents={
                    (i, j): _accent(results, cell)
                    for i, row in enumerate(found.values())
                    for j, cell in enumerate(row, start=1)
                },
            )
        )
    if limits:
        blocks.append(Paragraph(note, "note"))
    by_model: list[Block] = []
    for limit in limits:
        format_ = metric_format(results, limit["metric"])
        rows: list[list[Value]] = [
            [name, results.title(model), check.value, check.std_error, reading(check)]
            for name in results.strategies
            for model, check in zip(results.models, checks(results, limit, name), strict=True)
        ]
        columns = [Column("Strategy"), Column("Model"), Column("Value", format_)]
        columns += [Column("Standard error", format_), Column("Reading")]
        by_model.append(Table(f"Limit {limit['limit']}, model by model", columns, rows, folded=True))
    return blocks, by_model


def reading(check: Check) -> str:
    if check.met is None:
        return "not measurable"
    return ("met" if check.met else "missed") + f", {CLOSE}" * check.close
