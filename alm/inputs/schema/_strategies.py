"""[[strategies]]."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from alm.inputs._section import Flag, Number, Section, Text, Whole
from alm.inputs.schema._checks import Ratio, Share, at_least_one, distinct, exactly_one, given, refuse
from alm.inputs.schema._policy import PolicySection

Weights = dict[str, Number]
Bounds = dict[str, tuple[Number, Number]]
Volatility = Annotated[Share, Field(gt=0)]

_FACTOR_OPTIONS = ("volatility", "bounds", "assets")


class GroupSection(Section):
    assets: Annotated[list[Text], Field(min_length=1)]
    min: Number = 0.0
    max: Number = 1.0

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        at_least_one(self, "min", "max")
        return self


class OptimizeSection(Section):
    objective: Literal["min-cvar", "min-variance", "max-mean", "max-median", "min-contributions"]
    limits: Flag = False
    vary: list[Literal["hedge", "glide", "derisk"]] = Field(default_factory=list)
    over: Literal["weights", "factors"] = "weights"
    outcome: Literal["wealth", "income"] | None = None
    level: Annotated[Number, Field(gt=0, lt=1)] = 0.95
    year: Annotated[Whole, Field(ge=1)] | None = None
    min_mean: Number | None = None
    min_tail: Number | None = None
    bounds: Bounds = Field(default_factory=dict)
    groups: dict[str, GroupSection] = Field(default_factory=dict)
    max_leverage: Annotated[Number, Field(ge=1, le=20)] | None = None
    max_turnover: Ratio | None = None
    max_volatility: Volatility | None = None
    model: Text | None = None
    paths: Annotated[Whole, Field(ge=100, le=1_000_000)] = 4000
    frontier: Flag | None = None
    by_model: Flag | None = None

    @model_validator(mode="before")
    @classmethod
    def _volatility_is_a_cap(cls, keys: object) -> object:
        if isinstance(keys, dict) and "max_volatility" not in keys:
            return {"max_volatility" if key == "volatility" else key: value for key, value in keys.items()}
        return keys

    @model_validator(mode="after")
    def _level_for_tails(self) -> Self:
        if self.objective not in ("min-cvar", "min-contributions") and self.min_tail is None:
            refuse(self, ["level"], f"on {self.objective} without min_tail")
        return self

    @property
    def goal(self) -> str | None:
        """The objective, if it is one that has no frontier."""
        return self.objective if self.objective in ("max-median", "min-contributions") else None

    @model_validator(mode="after")
    def _frontier_of_fixed_mixes(self) -> Self:
        cause = "limits" if self.limits else "vary" if self.vary else self.goal
        for key in ("frontier", "by_model"):
            if cause and getattr(self, key):
                raise ValueError(
                    f"{key} is not offered with {cause}. Remove it, or ask for it in a second optimised "
                    "strategy with min-cvar, min-variance or max-mean alone."
                )
        return self


class FactorsSection(Section):
    equity: Number = 0.0
    rates: Number = 0.0
    inflation: Number = 0.0
    volatility: Volatility | None = None
    bounds: Bounds | None = None
    assets: list[Text] | None = None

    @model_validator(mode="after")
    def _some_risk(self) -> Self:
        if not (self.equity or self.rates or self.inflation):
            raise ValueError("There is no risk to split. Give, say, equity = 40, rates = 40, inflation = 20.")
        return self


class GlideSection(Section):
    year: Annotated[Number, Field(gt=0, le=120)] | None = None
    age: Annotated[Number, Field(gt=0, le=120)] | None = None
    weights: Weights

    @model_validator(mode="after")
    def _year_or_age(self) -> Self:
        exactly_one(self, "year", "age")
        return self


class TriggerSection(Section):
    above: Ratio
    basis: Text | None = None
    weights: Weights


class RebalanceSection(Section):
    every: Annotated[Number, Field(gt=0, le=120)] | None = None
    band: Annotated[Share, Field(gt=0, lt=1)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _never(cls, keys: object) -> object:
        if keys == {} or (isinstance(keys, str) and keys != "never"):
            raise ValueError('Write "never", or a table such as { every = 3 } or { band = 0.05 }.')
        return {} if keys == "never" else keys


class HedgeSection(Section):
    ratio: Ratio
    inflation: Ratio | None = None
    collateral: Annotated[list[Text], Field(min_length=1)] | None = None
    buffer: Annotated[Number, Field(gt=0)] | None = None
    basis: Text | None = None
    asset: Text | None = None

    @model_validator(mode="after")
    def _buffer_of_collateral(self) -> Self:
        if self.collateral is None:
            refuse(self, ["buffer"], "without collateral")
        if self.buffer is not None and self.buffer > 0.2:
            raise ValueError(f"buffer is {self.buffer:g}, above 0.2. Write a decimal: 0.025 for 2.5 points.")
        return self


class StrategySection(Section):
    name: Text
    weights: Weights | None = None
    factors: FactorsSection | None = None
    optimize: OptimizeSection | None = None
    glide: Annotated[list[GlideSection], Field(min_length=1)] | None = None
    derisk: Annotated[list[TriggerSection], Field(min_length=1)] | None = None
    reversible: Flag = False
    rebalance: RebalanceSection | None = None
    hedge: HedgeSection | None = None
    policy: PolicySection | None = None

    @model_validator(mode="before")
    @classmethod
    def _options_beside_factors(cls, keys: object) -> object:
        """The options of `factors` may stand inside it or beside it."""
        if not isinstance(keys, dict) or not isinstance(keys.get("factors"), dict):
            return keys
        beside = {key: keys[key] for key in _FACTOR_OPTIONS if key in keys}
        if twice := sorted(beside.keys() & keys["factors"].keys()):
            raise ValueError(f"'{twice[0]}' is given both in factors and beside it. Keep one.")
        return {key: keys[key] for key in keys if key not in beside} | {"factors": keys["factors"] | beside}

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        exactly_one(self, "weights", "factors", "optimize")
        if moves := given(self, "glide", "derisk"):
            exactly_one(self, "glide", "derisk")
            if self.weights is None:
                raise ValueError(f"{moves[0]} needs the mix to start from. Give it as weights.")
        if self.derisk is None:
            refuse(self, ["reversible"], "without derisk")
        distinct((f"year {s.year:g}" if s.year else f"age {s.age:g}" for s in self.glide or ()), "stages")
        levels = (f"above {t.above:g}" + (f" on {t.basis}" if t.basis else "") for t in self.derisk or ())
        distinct(levels, "triggers")
        return self
