"""What the study leaves out that could change its answer, and the run's other warnings."""

from reports._results import Results
from reports.document import Paragraph, capitalised, counted, listed, quoted, word
from reports.sections._economic_sense import short_of_sense
from reports.sections._moves import borrowed
from reports.wording import with_plain_names

_MOST_BOXES = 2
_LONGEST = 260  # characters of a warning, where room is short
_MOST_NAMED = 60  # characters
# A warning with one of these words is about the inputs or the limits, and comes before one about precision.
_GRAVE = ("limit", "member", "benefit", "liabilit", "mortality", "cash flow", "curve", "hedge")


def _omissions(results: Results) -> dict[str, list[str]]:
    """The subjects of each kind. Results that predate their table show the kinds that others support."""
    found: dict[str, list[str]] = {}
    for row in results.table("omissions"):
        found.setdefault(row["kind"], []).extend(filter(None, (row["subjects"] or "").split(", ")))
    if results.has("omissions"):
        return found
    origins = results.table("parameters")
    overlays = [
        name
        for name in results.strategies
        if (size := results.over_models(name, "overlay_mean", 0)) and size.high > 0
    ]
    levered = [name for name in results.strategies if name in overlays or borrowed(results, name) > 0]
    found = {
        "illustrative": list(dict.fromkeys(r["model"] for r in origins if r["origin"] == "illustrative")),
        "no_longevity": [] if results.savings or results.table("longevity") else ["trend", "deaths"],
        "free_borrowing": [] if results.study.get("borrowing_spread") else levered,
        "no_collateral": [s for s in overlays if not results.row("hedges", strategy=s).get("collateral")],
    }
    return {kind: subjects for kind, subjects in found.items() if subjects}


def deaths_are_certain(results: Results) -> bool:
    """Whether a fund has no longevity risk at all."""
    return {"trend", "deaths"} <= set(_omissions(results).get("no_longevity", ()))


def _longevity(results: Results, certain: list[str]) -> str:
    if results.savings:
        return "Death rates are taken as certain, so longer lives never lower the annuity."
    if "trend" not in certain:
        return "Who dies is not left to chance, which matters most in a small fund."
    what = "Deaths" if "deaths" in certain else "Death rates"
    return f"{what} are taken as certain, so no simulated path has members living longer than expected."


def _models(results: Results, models: list[str]) -> str:
    if len(models) == 1:
        return results.phrase(models[0])
    if len(models) == len(results.models):
        return results.every_model.removeprefix(" in ")
    return (
        f"the {listed([quoted(results.title(m)) for m in models])} models"
        if len(models) == 2
        else f"{word(len(models))} models"
    )


def left_out(results: Results, *, brief: bool) -> str:
    """`brief` does not name the strategies and columns."""
    found = _omissions(results)

    def among(kind: str) -> str:
        names = ", ".join(found.get(kind, ()))
        return f" ({names})" if names and not brief and len(names) <= _MOST_NAMED else ""

    models = [model for model in results.models if model in found.get("illustrative", ())]
    where = f" in {_models(results, models)}" if models else ""
    origins = {row["origin"] for row in results.table("parameters") if row["model"] in models}
    kinds = "illustrative" + " or reconstructed" * ("reconstructed" in origins and results.has("omissions"))
    sentences = {
        "illustrative": f"Some parameters are {kinds} (plausible, not estimated){where}.",
        "no_longevity": _longevity(results, found.get("no_longevity", [])),
        "free_borrowing": f"Borrowing and overlays cost no more than cash{among('free_borrowing')}.",
        "no_collateral": f"A hedge is never cut for want of collateral{among('no_collateral')}.",
        "unread_columns": f"Some columns of the input were not read{among('unread_columns')}.",
    }
    return " ".join(text for kind, text in sentences.items() if kind in found)


def _gravity(text: str) -> int:
    """Lower is graver. That a strategy is not like for like comes last, as the page says so anyway."""
    if "like for like" in text:
        return len(_GRAVE) + 1
    return next((i for i, key in enumerate(_GRAVE) if key in text.lower()), len(_GRAVE))


def warnings(results: Results) -> list[Paragraph]:
    """Those that `left_out` does not cover, the gravest first."""
    covered = {row["warning"] for row in results.table("omissions")}
    texts = [
        n["text"] for n in results.table("notes") if n["topic"] == "warning" and n["text"] not in covered
    ]
    texts.sort(key=_gravity)
    return [Paragraph(f"Warning: {with_plain_names(results, text)}", "warning") for text in texts]


def warning_boxes(results: Results, *, brief: bool) -> list[Paragraph]:
    """A few as they are; of more, or where room is short, their number and the first."""
    found = warnings(results)
    if not found or (
        len(found) <= (1 if brief else _MOST_BOXES) and not (brief and len(found[0].text) > _LONGEST)
    ):
        return found
    text = found[0].text.removeprefix("Warning: ")
    if len(text) > _LONGEST:
        text = f"{text[:_LONGEST].rpartition(' ')[0]} \N{HORIZONTAL ELLIPSIS}"
    count = capitalised(counted(len(found), "warning"))
    return [
        Paragraph(
            f"{count}, given in full in the appendix{', among them' * (len(found) > 1)}: {text}", "warning"
        )
    ]


def caveats(results: Results) -> str:
    """What else the board should know of the models behind the verdicts."""
    sentences = []
    if len(results.models) == 1:
        sentences.append(
            f"All figures rest on {results.phrase(results.models[0])}; another could judge differently."
        )
    rebuilt = [row["model"] for row in results.table("parameters") if row["origin"] == "reconstructed"]
    if models := list(dict.fromkeys(rebuilt)):
        sentences.append(
            f"Some parameters are reconstructed (not given in the paper) in {_models(results, models)}."
        )
    if failed := [row["model"] for row in results.table("validation") if row["failed"]]:
        sentences.append(f"Some validation tests failed for {_models(results, failed)}; see the appendix.")
    if short := short_of_sense(results):
        sentences.append(
            f"Some risks or returns of {_models(results, short)} are outside the range that history and "
            "judgement support; see the appendix."
        )
    return " ".join(sentences)
