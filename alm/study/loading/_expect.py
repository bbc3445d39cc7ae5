"""Today's figures against those of the last valuation, and against the cash-flow file's own value."""

from dataclasses import replace

from alm._errors import InputError
from alm.inputs.schema import FundSection
from alm.projection import FundPlan
from alm.study._blocks import plan_for
from alm.study._study import Note, Reconciled, Study
from alm.study.loading._fund import LoadedFund
from alm.study.loading._input_log import InputLog
from alm.study.loading._members import FEWEST_SHOWN

_PRESENT_VALUE_GAP = 0.02


def reconciled(study: Study, section: FundSection, loaded: LoadedFund, log: InputLog) -> Study:
    """The study with its reconciliation. A figure outside the tolerance raises InputError."""
    expect, model = section.expect, next(iter(study.models))
    figures = dict(loaded.totals)
    stated = loaded.present_value if section.members is None else None
    if stated or (expect and expect.liabilities):
        figures["liabilities"] = log.once("liabilities", lambda: _liabilities(study, model), study.views)
    notes = [_against_file(stated, figures["liabilities"])] if stated else []
    if expect is None:
        return replace(study, notes=(*study.notes, *notes))
    rows = [
        Reconciled(item, given, figures[item], expect.tolerance, model if item == "liabilities" else None)
        for item in ("members", "pensions", "liabilities")
        if (given := getattr(expect, item)) is not None
    ]
    if missed := [row for row in rows if abs(row.computed / row.expected - 1) > row.tolerance + 1e-12]:
        # A warning often names the cause, and would otherwise not be seen.
        warnings = [f"Warning: {note.text}" for note in study.notes if note.topic == "warning"]
        summary = (
            f"fund.expect: {' '.join(map(_in_words, missed))} The tolerance is {100 * expect.tolerance:g}%. "
            "Check the files' units and columns, and the basis. If the fund has changed, update the figures."
        )
        raise InputError("\n  ".join([summary, *warnings]))
    if figures.get("members", FEWEST_SHOWN) < FEWEST_SHOWN and expect.pensions:
        rows = [row for row in rows if row.item != "pensions"]
        notes.append(Note("last valuation", "Pensions are within the tolerance; so few are not shown."))
    notes += [
        Note("last valuation", f"{_in_words(row)} That is within {100 * row.tolerance:g}%.") for row in rows
    ]
    return replace(study, notes=(*study.notes, *notes), reconciliation=tuple(rows))


def _liabilities(study: Study, model: str) -> float:
    plan = plan_for(study, model)
    assert isinstance(plan, FundPlan)
    return plan.liabilities


def _in_words(row: Reconciled) -> str:
    under = f" under {row.model}" if row.model else ""
    return (
        f"{row.item.capitalize()}{under} come to {row.computed:,.0f}, against {row.expected:,.0f} expected "
        f"({row.computed / row.expected - 1:+,.2%})."
    )


def _against_file(stated: float, ours: float) -> Note:
    gap = ours / stated - 1
    text = f"The file gives a present value of {stated:,.0f}, and ours is {ours:,.0f} ({gap:+,.2%})."
    if abs(gap) <= _PRESENT_VALUE_GAP:
        return Note("cash flows", text)
    return Note(
        "warning",
        f"Cash flows: {text} Check `timing`, `scale` and the columns. If the file only uses another discount "
        "rate, list the row's label under `ignore`.",
    )
