"""The study's table of asset classes: what it asked for, beside what each model reached."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from reports._results import Record, Results, finite
from reports.document import (
    COUNT,
    RATE,
    Accent,
    Block,
    Column,
    Detail,
    Format,
    Paragraph,
    Section,
    Table,
    Value,
    capitalised,
    counted,
    listed,
    quoted,
    span,
    word,
)
from reports.sections._decision import named

_CORRELATION, _POINTS = Format("decimal", 2), Format("points", 2)
_PLURALS = {"return": "returns", "volatility": "volatilities", "correlation": "correlations"}
_LARGE = Accent(-0.6)
_MOST_PAIRS = 6  # in the table that is not folded


class Figure(NamedTuple):
    """A return, volatility or correlation of one or two classes; `reached` is by model.

    The cash class's risk is not `judged`: no model aims at it, and its gaps would hide those that matter.
    """

    kind: str
    classes: tuple[str, ...]
    asked: float
    reached: Mapping[str, float | None]
    tolerance: float
    judged: bool

    def gap(self, model: str) -> float:
        reached = self.reached[model]
        return abs(reached - self.asked) if self.judged and reached is not None else 0.0

    @property
    def worst(self) -> float:
        return max(map(self.gap, self.reached))

    @property
    def missed_in(self) -> list[str]:
        """The models in which the gap is large."""
        return [model for model in self.reached if self.gap(model) > self.tolerance]

    @property
    def label(self) -> str:
        return self.classes[0] if len(self.classes) == 1 else " with ".join(map(quoted, self.classes))


Figures = Mapping[str, Sequence[Figure]]  # by kind


def build(results: Results) -> Section | None:
    if not results.table("asset_classes"):
        return None
    figures = {kind: _figures(results, kind) for kind in _PLURALS}
    pairs = sorted(figures["correlation"], key=lambda pair: (not pair.judged, -round(pair.worst, 6)))
    blocks: list[Block] = [
        Paragraph(_method(results)),
        *(Paragraph(_cash(figure)) for figure in figures["volatility"] if not figure.judged),
        _verdict(results, figures),
        _largest_gaps(results, figures),
        _classes(results, figures),
        *_worst_pairs(results, pairs),
        *(
            _each_model(results, f"{capitalised(_PLURALS[kind])} asked for, and reached in each model", found)
            for kind, found in (figures | {"correlation": pairs}).items()
            if found
        ),
    ]
    return Section("Asset classes", "The asset classes: asked for and reached", [Detail(blocks)])


def _figures(results: Results, kind: str) -> list[Figure]:
    paired = kind == "correlation"
    suffix, tolerance = "" if paired else f"_{kind}", results.study["asset_classes"]["tolerances"][kind]
    asked: dict[tuple[str, ...], float] = {}
    reached: dict[tuple[str, ...], dict[str, float | None]] = {}
    for row in results.table("class_correlations" if paired else "asset_classes"):
        key = (row["asset"], row["other"]) if paired else (row["asset"],)
        asked[key] = row[f"asked{suffix}"]
        reached.setdefault(key, dict.fromkeys(results.models))[row["model"]] = finite(row[f"reached{suffix}"])
    cash = results.study["asset_classes"]["cash"]
    return [
        Figure(kind, key, asked[key], reached[key], tolerance, kind == "return" or cash not in key)
        for key in asked
    ]


def _method(results: Results) -> str:
    facts, rows = results.study["asset_classes"], results.table("asset_classes")
    count = len({row["asset"] for row in rows})
    text = (
        f"The study's table gives the returns, volatilities and correlations of "
        f"{counted(count, 'asset class', 'asset classes')}. Its returns are {facts['returns']} averages over "
        f"{counted(facts['years'], 'year')}."
    )
    if any(row["source"] == "blend" for row in rows):
        text += (
            " A model builds a class from its own cash, equity and bonds, and adds a premium and further "
            "risk to come close to the table. The model still decides how bad the bad years are, and how "
            "the class moves with interest rates and inflation."
        )
    if read := list(dict.fromkeys(results.title(row["model"]) for row in rows if row["source"] == "file")):
        text += f" Under {listed(read)}, a class that the scenario file holds is read from it instead."
    if facts["repair"]:
        size = f"{facts['repair']:.4f}" if facts["repair"] >= 1e-4 else "less than 0.0001"
        text += (
            " The correlations as given could not all hold at once, so they were adjusted: the largest "
            f"change was {size}."
        )
    return text


def _cash(volatility: Figure) -> str:
    return (
        f"{quoted(volatility.label)} is the model's own cash, with a volatility of "
        f"{RATE(span(volatility.reached.values()))} where the table has {RATE(volatility.asked)}. Its "
        "volatility and correlations are not fitted to the table, so they are shown below but do not count "
        "as gaps."
    )


def _thresholds(results: Results) -> str:
    limits = results.study["asset_classes"]["tolerances"]

    def points(size: float) -> str:
        return f"{100 * size:g} point{'s' * (size != 0.01)}"

    return (
        f"A gap is large beyond {points(limits['return'])} of return, {points(limits['volatility'])} of "
        f"volatility or {limits['correlation']:g} of correlation."
    )


def _verdict(results: Results, figures: Figures) -> Paragraph:
    large = {kind: [figure for figure in found if figure.missed_in] for kind, found in figures.items()}
    missed = [figure for found in large.values() for figure in found]
    if not missed:
        where = " in any model" * (len(results.models) > 1)
        return Paragraph(f"There is no large gap{where}. {_thresholds(results)}", "notice")
    counts = [
        f"{word(len(found))} of {counted(sum(f.judged for f in figures[kind]), kind, _PLURALS[kind])}"
        for kind, found in large.items()
        if found
    ]
    where = " in at least one model" * (len(results.models) > 1)
    sentences = [
        f"Warning: {listed(counts)} {'is' if len(missed) == 1 else 'are'} far from the table{where}.",
        "The projections rest on the figures reached.",
        *_reasons(results, missed),
        _thresholds(results),
    ]
    return Paragraph(" ".join(sentences), "warning")


def _has_duration(row: Record) -> bool:
    return row["source"] == "blend" and (row["duration"] is not None or row["real_duration"] is not None)


def _reasons(results: Results, missed: Sequence[Figure]) -> list[str]:
    """Each large gap is put down to the first cause that can explain it, or to none."""
    causes: dict[str, dict[str, None]] = {"file": {}, "cash": {}, "duration": {}}
    bonds = {row["model"] for row in results.table("asset_classes") if _has_duration(row)}
    inherited = False
    for figure in missed:
        for model in figure.missed_in:
            rows = [results.row("asset_classes", model=model, asset=name) for name in figure.classes]
            risk = figure.kind != "return"  # a premium makes up the return, whatever the duration
            suspects = {
                "file": [row for row in rows if row["source"] == "file"],
                "cash": [row for row in rows if row["source"] == "cash"],
                "duration": [row for row in rows if risk and _has_duration(row)],
            }
            if cause := next((cause for cause, found in suspects.items() if found), None):
                causes[cause] |= dict.fromkeys(row["asset"] for row in suspects[cause])
            else:
                inherited |= risk and model in bonds
    file, cash, duration = (named(list(found), "classes") for found in causes.values())
    sentences = [
        cash and f"{cash} earns the model's own cash rate, whatever the table asks.",
        duration
        and f"For {duration}, the stated duration wins: such a class holds the model's bonds of that "
        "duration, even where they move more than the table allows, or in another way.",
        inherited and "A class that moves with one that has a stated duration can inherit its gap.",
        file and f"For {file}, a scenario file's own paths are used as they are.",
    ]
    return [sentence for sentence in sentences if sentence]


def _tie(results: Results, asset: str) -> str:
    """What a class follows in the models, where the study says."""
    facts = results.study["asset_classes"]
    row = next(row for row in results.table("asset_classes") if row["asset"] == asset)
    ties = [name for name in ("equity", "cash") if facts[name] == asset]
    ties += [f"{key.replace('_', ' ')} {row[key]:g}" for key in ("duration", "real_duration") if row[key]]
    return capitalised(", ".join(ties))


def _classes(results: Results, figures: Figures) -> Table:
    rows: list[list[Value]] = []
    accents: dict[tuple[int, int], Accent] = {}
    for i, both in enumerate(zip(figures["return"], figures["volatility"], strict=True)):
        cells = [cell for figure in both for cell in (figure.asked, span(figure.reached.values()))]
        rows.append([both[0].label, *cells, _tie(results, both[0].label)])
        accents |= {(i, 2 + 2 * j): _LARGE for j, figure in enumerate(both) if figure.missed_in}
    labels = ("Return asked for", "Return reached", "Volatility asked for", "Volatility reached")
    facts = results.study["asset_classes"]
    note = (
        f"Returns are {facts['returns']} averages over {counted(facts['years'], 'year')}, before fees. "
        "Volatilities and correlations are those of the first year's return."
        + " Ranges run from the lowest model to the highest." * (len(results.models) > 1)
        + " A large gap is shaded." * bool(accents)
    )
    columns = [Column("Class"), *(Column(label, RATE) for label in labels), Column("Tied to the model by")]
    return Table("Returns and volatilities", columns, rows, note, accents=accents)


def _each_model(results: Results, title: str, figures: Sequence[Figure], *, folded: bool = True) -> Table:
    paired = figures[0].kind == "correlation"
    format_ = _CORRELATION if paired else RATE
    accents = {
        (i, 2 + results.models.index(model)): _LARGE
        for i, figure in enumerate(figures)
        for model in figure.missed_in
    }
    notes = ["The largest gaps come first."] * paired + ["A large gap is shaded."] * bool(accents)
    if not all(figure.judged for figure in figures):
        notes.append("Figures for the cash class do not count as gaps.")
    if paired and any(None in figure.reached.values() for figure in figures):
        notes.append("A class with no risk in the first year has no correlation.")
    return Table(
        title,
        [
            Column("Pair" if paired else "Class"),
            *(Column(x, format_) for x in ("Asked for", *map(results.title, results.models))),
        ],
        [[figure.label, figure.asked, *figure.reached.values()] for figure in figures],
        " ".join(notes),
        folded=folded,
        accents=accents,
    )


def _worst_pairs(results: Results, pairs: Sequence[Figure]) -> list[Table]:
    large = [pair for pair in pairs if pair.missed_in]
    title = "Correlations with a large gap"
    if len(large) > _MOST_PAIRS:
        title += f": the worst {word(_MOST_PAIRS)} of {word(len(large))}"
    return [_each_model(results, title, large[:_MOST_PAIRS], folded=False)] if large else []


def _largest_gaps(results: Results, figures: Figures) -> Table:
    kinds = [kind for kind, found in figures.items() if any(figure.judged for figure in found)]
    formats = {kind: _CORRELATION if kind == "correlation" else _POINTS for kind in kinds}
    rows: list[list[Value]] = []
    accents: dict[tuple[int, int], Accent] = {}
    for i, model in enumerate(results.models):
        gaps = [max(figure.gap(model) for figure in figures[kind]) for kind in formats]
        large = [sum(model in figure.missed_in for figure in figures[kind]) for kind in formats]
        rows.append([results.title(model), *gaps, sum(large)])
        accents |= {(i, j): _LARGE for j, count in enumerate(large, start=1) if count}
    columns = [Column(capitalised(kind) + ", in points" * (f is _POINTS), f) for kind, f in formats.items()]
    return Table(
        "The largest gaps in each model",
        [Column("Model"), *columns, Column("Number of large gaps", COUNT)],
        rows,
        "A gap is the distance from the table's figure, in either direction."
        + " The cash class's risk is left out." * bool(results.study["asset_classes"]["cash"]),
        accents=accents,
    )
