"""What each optimiser sought and found, and what holds it back."""

from reports._results import Estimate, Record, Results, finite
from reports.document import (
    Block,
    Column,
    Detail,
    Heading,
    Paragraph,
    Section,
    Table,
    Value,
    capitalised,
    listed,
    quoted,
    setting,
    word,
)
from reports.judging import metric_format, wording
from reports.sections._aim import Aim, aim_of, by_model, rows_of
from reports.sections._rounded import adoption, found_tables
from reports.sections._weights import mix_tables

_FREED = {"hedge": "the hedge", "glide": "a glide path", "derisk": "a de-risking trigger with its mix"}
_STAGES = {"glide": " at the end of the glide path", "derisk": " after de-risking"}
_RATIOS = {"hedge": "Interest hedge ratio", "inflation": "Inflation hedge ratio"}
_FLOORS = {"min_mean": "The floor on the average", "min_tail": "The floor on the bad case"}
_MOST_BINDING = 4  # rows for the board
_CAPS = {"max_leverage": "leverage", "max_turnover": "turnover", "max_volatility": "volatility"}


def build(results: Results) -> Section | None:
    blocks: list[Block] = []
    for row in results.table("rounded"):
        aim, optimum = aim_of(results, row), results.row("optima", optimizer=row["optimizer"])
        heading = [Heading(row["optimizer"])] * (len(results.table("rounded")) > 1)
        blocks += [*heading, Paragraph(_sought(results, row, aim, optimum))]
        detail = [*heading, *found_tables(results, row, aim), *adoption(results, row, aim)]
        if optimum:
            (gain, gains), (binds, others) = _gain(results, optimum, aim), _binding(results, optimum, aim)
            blocks += [*gain, binds]
            detail += [*others, *_margins(results, optimum, aim), *gains]
        blocks.append(Detail(detail))
    return Section("Optimiser", "What the optimiser found", blocks) if blocks else None


def _sought(results: Results, row: Record, aim: Aim, optimum: Record) -> str:
    count, name = len(results.models), row["optimizer"]
    where = "in the worse of the two models" if count == 2 else f"in the worst of the {word(count)} models"
    where = "" if count == 1 else f", under {results.phrase(row['model'])}" if row["model"] else f", {where}"
    freed = [_FREED[key] for key in (optimum.get("vary") or "").split(", ") if key]
    text = (
        f"For {quoted(name)} the optimiser chose {listed(['the mix', *freed])} for the "
        f"{'highest' if aim.sign > 0 else 'lowest'} {aim.noun}{where}"
        f"{', within the limits' if optimum.get('limits') else ''}."
    )
    counted = [
        each for each in rows_of(results, "rounded_costs", name) if row["model"] in (None, each["model"])
    ]
    values = [finite(each["exact_value"]) for each in counted]
    if known := [value for value in values if value is not None and None not in values]:
        worst = min(known, key=lambda value: aim.sign * value)
        text += f" On the reported paths, which it had not seen, that is {aim.format(worst)}."
    if results.table("limits") and not optimum.get("limits"):
        text += " It was not asked to meet the limits."
    return text


def _binding(results: Results, optimum: Record, aim: Aim) -> tuple[Block, list[Block]]:
    """What holds the optimum back most, and the rest."""
    prices = rows_of(results, "optimum_prices", optimum["optimizer"])
    # That no asset is sold short, or held beyond the whole fund, goes without saying.
    usual = [
        p for p in prices if p["kind"] == "bound" and (p["side"], p["bound"]) in (("min", 0), ("max", 1))
    ]
    own = sorted((p for p in prices if p not in usual), key=lambda price: -(finite(price["gain"]) or 0.0))
    columns = [Column("Binding"), Column("Loosened to"), Column(f"Gain{aim.unit}", aim.fine)]
    note = (
        f"Each gain is in the {aim.noun}, with that one thing loosened. It is estimated from slopes on the "
        "optimiser's own paths and has no standard error, so read it as a rough guide."
    )
    rows = [_price(results, price) for price in own]
    rest: list[Block] = []
    if more := rows[_MOST_BINDING:]:
        rest.append(Table("What else binds", columns, more, note))
    if usual:
        ends = [_price(results, price) for price in usual]
        rest.append(Table("Weights that stand at 0% or 100%", columns, ends, note, folded=True))
    if not own:
        but = ", except that weights lie between 0% and 100%" * bool(usual)
        if optimum.get("limits"):  # the search can stop a few paths short of one
            text = f"Nothing was found to bind{but}. A limit near its margin may still hold the optimum back."
            return Paragraph(text), rest
        return Paragraph(f"Nothing binds{but}."), rest
    note += f" These are the {word(_MOST_BINDING)} largest gains of {word(len(rows))}." * bool(more)
    title = "What binds, and what a little more room would buy"
    return Table(title, columns, rows[:_MOST_BINDING], note), rest


def _price(results: Results, price: Record) -> list[Value]:
    kind, name, bound, floor = price["kind"], price["name"], price["bound"], price["side"] == "min"
    looser = round(bound - price["step"] if floor else bound + price["step"], 12)
    if kind == "limit":
        limit = results.row("limits", limit=price["limit"])
        format_ = metric_format(results, limit["metric"])
        shown = setting(looser) if format_.kind in ("percent", "chance") else format_(looser)
        return [f"Limit {limit['limit']}: {wording(results, limit)}", shown, finite(price["gain"])]
    show = results.money if kind == "floor" and results.savings else setting
    subject = {
        "floor": _FLOORS.get(name, name),
        "hedge": _RATIOS.get(name, name),
        "bound": name,
        "cap": capitalised(_CAPS.get(name) or name),
    }.get(kind, capitalised(name))
    text = f"{subject}{_STAGES.get(price['stage'], '')}: {'at least' if floor else 'at most'} {show(bound)}"
    return [text, show(looser), finite(price["gain"])]


def _margins(results: Results, optimum: Record, aim: Aim) -> list[Block]:
    margins = rows_of(results, "optimum_margins", optimum["optimizer"])
    if not margins:
        return []
    text = (
        "So that the limits hold on paths that it has not seen, the optimiser keeps a margin of "
        f"{optimum['z']:.1f} standard errors inside each."
    )
    if (cost := finite(optimum["margin_cost"]) or 0.0) > 0:
        text += f" On its own paths that costs {aim.size(cost)}. More paths would narrow the margins."
    else:
        text += " On its own paths it found nothing better without them."
    rows: list[list[Value]] = []
    for row in margins:
        show = metric_format(results, results.row("limits", limit=row["limit"])["metric"])
        aimed = row["bound"] + (row["margin"] if row["side"] == "min" else -row["margin"])
        figures = map(show, (row["bound"], aimed, row["value"]))
        model = results.title(row["model"])
        rows.append([f"Limit {row['limit']}", model, *figures, "binds" if row["binds"] else ""])
    labels = ("Limit", "Model", "Bound", "With the margin", "Reached", "Reading")
    table = Table("The margins, on the optimiser's own paths", list(map(Column, labels)), rows, folded=True)
    return [Paragraph(text), table]


def _gain(results: Results, optimum: Record, aim: Aim) -> tuple[list[Block], list[Block]]:
    """The gain over the best fixed mix in a sentence, and the figures behind it."""
    if not optimum["vary"]:
        return [], []
    name = optimum["optimizer"]
    if not (gains := rows_of(results, "optimum_gains", name)):
        return [Paragraph("The optimiser found no fixed mix that meets all that was asked.")], []
    found = {row["model"]: Estimate(finite(row["gain"]), finite(row["gain_error"])) for row in gains}
    columns = [Column("Model"), Column("As optimised", aim.format), Column("Best fixed mix", aim.format)]
    columns += [Column(f"Gain{aim.unit}", aim.fine), Column(f"Standard error{aim.unit}", aim.fine)]
    rows: list[list[Value]] = [
        [results.title(r["model"]), finite(r["value"]), finite(r["fixed_value"]), *found[r["model"]]]
        for r in gains
    ]
    mix = {r["asset"]: r["weight"] for r in rows_of(results, "optimum_mixes", name) if r["stage"] == "fixed"}
    said = by_model(results, aim, found)
    return [Paragraph(f"Against the best fixed mix, on the reported paths, the result is {said}.")], [
        Heading("Against the best fixed mix"),
        Table(f"The {aim.noun}", columns, rows),
        *mix_tables(
            "The best fixed mix, with any hedge left as the study states it", {"Best fixed mix": mix}
        ),
    ]
