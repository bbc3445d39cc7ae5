"""Reads a report's sentences, and holds each against the study's settings and raw figures.

A check shares no code with the sections: it works from results.json and the study file alone.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from reports._results import Results
from reports.document import Chart, Detail, Findings, Heading, Paragraph, PerModel, Table
from reports.sections import build_document

_FIGURE = r"(?:EUR )?[<>+\N{MINUS SIGN}]?\d[\d,]*(?:\.\d+)?(?:%| [mb]n?\b| tn\b)?"
_PARTS = {"FIGURE": _FIGURE, "RANGE": f"{_FIGURE}(?: to {_FIGURE})?", "NAME": "[^”]+"}
_SCALES = {"%": 0.01, " m": 1e6, " bn": 1e9, " tn": 1e12, "": 1.0}
WORDS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


class Sentence(NamedTuple):
    """`model` is the label of the model whose part it is in, and `subject` that of its finding or table."""

    text: str
    section: str
    model: str | None
    subject: str
    detail: bool


def sentences(raw):
    for section in build_document(Results(raw)).sections:
        for text, *place in _texts(section.blocks, None, detail=section.name == "Appendix"):
            whole = section.name == "Summary" and re.match(r"Warning: |\w+ warnings?, given", text)
            for piece in [text] if whole else re.split(r"(?<=[.?])\s+(?=[A-Z“*])", text):
                if piece.strip():
                    yield Sentence(piece.strip().rstrip("."), section.name, *place)


def _texts(blocks, model, detail):
    for block in blocks:
        match block:
            case Paragraph(tone="commentary" | "code"):
                pass
            case Heading() | Paragraph():
                yield block.text, model, "", detail
            case Findings():
                yield from ((text, model, subject, detail) for text, subject in _findings(block))
            case Table():
                yield from (
                    (text, model, block.title, detail or block.folded) for text in (block.title, block.note)
                )
            case Chart():
                yield from (
                    (t, model, block.title, detail) for t in (block.title, block.subtitle, block.note)
                )
            case PerModel():
                for label, parts in block.parts:
                    yield from _texts(parts, label, detail)
            case Detail():
                yield from _texts(block.blocks, model, detail=True)


def _findings(block):
    """On page one, an option's moves, gains and costs have its name after their subject."""
    option = ""
    for found in block.findings:
        subject, texts = found.subject, (found.verdict, found.text)
        if subject == "An option":
            option, texts = found.verdict.removesuffix("."), texts[1:]
        elif subject == "The decision":
            option = re.search("“(.*)”", found.verdict)[1]
        if re.fullmatch("An option|The decision|What it (gains|costs)|It would (gain|cost)", subject):
            subject += f": {option}"
        yield from ((text, subject) for text in texts)


@dataclass
class Case:
    """A drawn study's settings, and its results as results.json holds them."""

    settings: dict
    raw: dict

    def table(self, name, **keys):
        rows = [row for row in self.raw.get(name, ()) if all(row[k] == v for k, v in keys.items())]
        return pd.DataFrame(rows)

    @cached_property
    def said(self):
        return list(sentences(self.raw))

    @cached_property
    def models(self):
        return [row["model"] for row in self.raw["models"]]

    @cached_property
    def strategies(self):
        return [row["strategy"] for row in self.raw["strategies"]]

    @property
    def year(self):
        return self.raw["study"]["focus_year"]

    def model(self, label):
        """The model that goes by this plain name."""
        return {Results(self.raw).title(model): model for model in self.models}[label]

    def policy(self, strategy="Current"):
        own = next(s for s in self.settings["strategies"] if s["name"] == strategy).get("policy", {})
        merged = self.settings["fund"].get("policy", {}) | own
        return {lever: value for lever, value in merged.items() if value not in (None, "none")}

    @cached_property
    def _rows(self):
        return {
            (table, row["model"], row["strategy"], row["metric"], row["year"]): row
            for table in ("metrics", "differences")
            for row in self.raw[table]
        }

    def values(self, metric, strategy="Current", year=None, table="metrics", column="value"):
        """By model; None where the figure is undefined or absent."""
        year = self.year if year is None else year
        return {m: self._rows.get((table, m, strategy, metric, year), {}).get(column) for m in self.models}


def shows(text, *values, unit=1.0):
    """Whether a figure, or a range, is the lowest and highest of `values` to the digits shown.

    unit: what a bare 1 in the text stands for, such as 0.01 for points.
    """
    ends = text.split(" to ")
    return _rounds(ends[0], min(values), unit) and _rounds(ends[-1], max(values), unit)


def _rounds(text, value, unit):
    sign, digits, suffix = re.fullmatch(r"(?:EUR )?(\D?)([\d,.]+)(.*)", text).groups()
    scale = _SCALES[suffix] * (unit if not suffix else 1)
    shown = float(digits.replace(",", "")) * scale
    if sign in ("<", ">"):
        return 0 < value < shown if sign == "<" else shown < value < 1
    step = 10.0 ** -len(digits.partition(".")[2]) * scale
    return abs((-shown if sign == "\N{MINUS SIGN}" else shown) - value) <= 0.5 * step * (1 + 1e-9)


def number(text):
    """'three' or '12'."""
    return WORDS.index(text.lower()) if text.lower() in WORDS else int(text.replace(",", ""))


class Claims:
    """The kinds of sentence in some sections, each a pattern for the whole sentence with its check.

    In a pattern, FIGURE, RANGE and NAME stand for a number, a number or range, and a name within quotes.
    """

    def __init__(self, *sections):
        self.sections, self.checks, self.plain = sections, [], []

    def __call__(self, pattern):
        """Registers `check(case, sentence, *groups)`, which returns whether the sentence is true."""

        def register(check):
            self.checks.append((_compiled(pattern), check))
            return check

        return register

    def explain(self, *patterns):
        """Sentences that are true of any study: definitions, and how to read a chart."""
        self.plain += map(_compiled, patterns)


def _compiled(pattern):
    return re.compile(re.sub("|".join(_PARTS), lambda part: _PARTS[part[0]], pattern))


def examine(case, books):
    """Yields (sentence, check, verdict). A board's sentence that nothing covers has no check, and fails."""
    for sentence in case.said:
        own = [book for book in books if sentence.section in book.sections]
        found = [(c, m) for book in own for p, c in book.checks if (m := p.fullmatch(sentence.text))]
        for check, match in found:
            yield sentence, check, bool(check(case, sentence, *match.groups()))
        plain = any(pattern.fullmatch(sentence.text) for book in own for pattern in book.plain)
        if not (found or plain or sentence.detail):
            yield sentence, None, False
