"""The parsed results.json, indexed for the sections."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from reports._likeness import unlike_descriptions, unlike_settings
from reports._models import PLAIN_NAMES
from reports.document import Format, Span, counted, quoted, span, strategy_colour, word

Record = Mapping[str, Any]
FORMAT = 1


class Estimate(NamedTuple):
    value: float | None
    std_error: float | None


_ON_A_BASIS = "(liabilities|funding_ratio|reached|(ever_)?(underfund(ed|ing)|below_.+))_[a-z0-9]+"
_UNDEFINED = Estimate(None, None)


def finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


class Results:
    """Look-ups into the result tables. A figure that is absent or not finite is None."""

    def __init__(self, raw: Mapping[str, Any]) -> None:
        if raw.get("format") != FORMAT:
            raise ValueError(
                f"These results have format {raw.get('format')!r}, and the reports read format {FORMAT}. "
                "Run the study again with this version."
            )
        self._raw = raw
        self.run: Record = raw["run"]
        self.study: Record = raw["study"]
        self.models: list[str] = [row["model"] for row in raw["models"]]
        self.strategies: list[str] = [row["strategy"] for row in raw["strategies"]]
        self.current, *self.candidates = self.strategies
        self.colours = {name: strategy_colour(i) for i, name in enumerate(self.strategies)}
        self.years = range(self.run["years"] + 1)
        self.focus_year: int = self.study["focus_year"]
        self.money = Format("amount", currency=self.study["currency"])
        self.savings: bool = self.study["fund_kind"] == "savings"
        self.benefits: Record = self.study.get("benefits") or {}
        self.bases: list[str] = list(dict.fromkeys(row["basis"] for row in self.table("bases")))
        self._indexes: dict[tuple[str, ...], dict[tuple[object, ...], Record]] = {}

    def row(self, table: str, **keys: object) -> Record:
        """The row with these keys, or an empty one."""
        name = (table, *keys)
        if name not in self._indexes:
            self._indexes[name] = {tuple(row[key] for key in keys): row for row in self.table(table)}
        return self._indexes[name].get(tuple(keys.values()), {})

    def table(self, name: str) -> Sequence[Record]:
        return self._raw.get(name) or ()

    def has(self, table: str) -> bool:
        """Whether the run made this table, even with no rows."""
        return table in self._raw

    @cached_property
    def _estimates(self) -> dict[str, dict[tuple[str, str, str, int], Record]]:
        return {
            name: {(r["model"], r["strategy"], r["metric"], r["year"]): r for r in self.table(name)}
            for name in ("metrics", "differences")
        }

    def _estimate(self, table: str, key: tuple[str, str, str, int]) -> Estimate:
        row = self._estimates[table].get(key)
        return Estimate(finite(row["value"]), finite(row["std_error"])) if row else _UNDEFINED

    def estimate(self, model: str, strategy: str, metric: str, year: int) -> Estimate:
        return self._estimate("metrics", (model, strategy, metric, year))

    def difference(self, model: str, strategy: str, metric: str) -> Estimate:
        """The strategy less the current policy at the focus year, on paired paths."""
        return self._estimate("differences", (model, strategy, metric, self.focus_year))

    def at_focus(self, model: str, strategy: str, metric: str) -> float | None:
        return self.estimate(model, strategy, metric, self.focus_year).value

    def series(self, model: str, strategy: str, metric: str) -> list[float | None]:
        return [self.estimate(model, strategy, metric, year).value for year in self.years]

    def over_models(self, strategy: str, metric: str, year: int | None = None) -> Span | None:
        """The range over the models, at the focus year unless another is given."""
        year = self.focus_year if year is None else year
        return span(self.estimate(model, strategy, metric, year).value for model in self.models)

    def opening(self, item: str) -> Span | None:
        """The range over the models of an item of today's balance sheet."""
        return span(finite(row[item]) for row in self.table("balance_sheet"))

    def policy(self, strategy: str) -> Record:
        """The strategy's row of `policy_settings`; empty for a saver, and in results that predate it."""
        return self.row("policy_settings", strategy=strategy)

    def unlike(self, strategy: str) -> list[str]:
        """Which of "measure", "promise" and "contributions" differ from the current policy's."""
        if self.policy(strategy):
            return unlike_settings(self.policy(strategy), self.policy(self.current))
        own, current = (
            {row["lever"]: row["description"] for row in self.table("policies") if row["strategy"] == name}
            for name in (strategy, self.current)
        )
        return unlike_descriptions(own, current)

    def split_basis(self, metric: str) -> tuple[str | None, str]:
        """The basis that a metric is on, if any, and the rest of its name."""
        for basis in sorted(self.bases, key=len, reverse=True):
            if re.fullmatch(f"{re.escape(basis)}_{_ON_A_BASIS}", metric):
                return basis, metric[len(basis) + 1 :]
        return None, metric

    def outcome(self, optimizer: str | None = None) -> str:
        """In words, what an optimiser works on; or, without one, what the bad path is chosen by."""
        if not self.savings:
            return "net funding ratio"
        facts = self.study["savings"]
        series = facts.get("outcomes", {}).get(optimizer, facts.get("outcome", "real_wealth"))
        return str(series).replace("_", " ")

    def title(self, model: str) -> str:
        """A model's name for a column or a legend: the study's own for it, or else its kind's plain name."""
        plain = PLAIN_NAMES.get(model, model) if self.row("models", model=model)["kind"] == model else model
        return model if plain in self.models else plain

    def phrase(self, model: str) -> str:
        """A model's name within a sentence: 'the "Sudden crashes" model'."""
        return f"the {quoted(self.title(model))} model"

    @property
    def first_model(self) -> str:
        """', under five-factor', to end a claim on today's values if the models do not agree on them."""
        owed = self.opening("liabilities")
        return f", under {self.models[0]}" if owed and owed.high - owed.low > 1e-6 * owed.high else ""

    @property
    def every_model(self) -> str:
        """' in all five models', to end a claim that holds in each; nothing if there is only one."""
        count = len(self.models)
        return "" if count == 1 else " in both models" if count == 2 else f" in all {word(count)} models"

    @property
    def alternatives(self) -> str:
        return "the alternative" if len(self.candidates) == 1 else "the alternatives"

    @property
    def after(self) -> str:
        """'after ten years'."""
        return f"after {counted(self.focus_year, 'year')}"
