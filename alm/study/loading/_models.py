"""[market] and [[models]]: the curves, the views, and each model anchored to them."""

import datetime
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from alm._errors import located
from alm.inputs import CurveSource, read_curve
from alm.inputs.scenarios import ScenarioFileSection
from alm.inputs.schema import MarketSection, ModelSection, StudyFile
from alm.market import Curve, Market
from alm.models import KINDS, AnchoredModel, Model, ScenarioSource, anchor, available_paths, make_model
from alm.study._blocks import first_curves
from alm.study.loading._input_log import InputLog
from alm.study.loading._scenario_files import load_scenario_file

_DEFAULT_PRESET = "long-horizon"
_WIDE_PREMIUM = (
    0.005  # an inflation view that adds this much to linkers, or leaves them as much, is warned of
)
_WIDE_MOVE = 0.02  # and so is a term premium that moves the 10-year yield this far


def load_market(section: MarketSection, years: int, today: datetime.date, log: InputLog) -> Market:
    """The curves and the views."""

    def curve(key: str, source: CurveSource) -> Curve:
        def read() -> Curve:
            path = None if source.file is None else log.find(source.file)
            return log.keep(f"{key} curve", read_curve(source, path, today))

        with located(f"market.{key}"):
            return log.once(("curve", key), read)

    nominal = curve("nominal", section.nominal)
    real = None
    if section.real is not None:
        real = curve("real", section.real)
    elif section.breakeven is not None:
        real = nominal.deflated(curve("breakeven", section.breakeven))
    elif section.inflation is not None:
        log.note("real curve", "None is given, so break-even inflation is taken to equal the inflation view.")
    else:
        log.note("real curve", "None is given, so each model keeps its own break-even inflation.")
    with located("market"):
        return Market(
            nominal,
            real,
            section.equity_premium,
            section.inflation,
            section.borrowing_spread,
            section.term_premium,
        )


def load_models(
    spec: StudyFile, market: Market | None, log: InputLog, progress: Callable[[str, float], None]
) -> dict[str, ScenarioSource]:
    """Each model by name, anchored if there is a market."""
    models: dict[str, ScenarioSource] = {}
    presets = spec.market.presets if spec.market else None
    for number, section in enumerate(spec.models or [ModelSection(kind=kind) for kind in KINDS], start=1):
        name = section.name or section.kind
        with located(f"models[{number}]" if spec.models else f"model {name}"):
            if isinstance(section, ScenarioFileSection):
                models[name] = load_scenario_file(section, spec, market, log, progress)
                first_curves(models[name], 1, spec.simulation.steps_per_year)
                continue
            model = log.once(("model", name), partial(_read_model, section, presets, log))
            if getattr(model, "one_series", False):
                log.note(
                    "warning",
                    f"{name}: cash and equity are one series in this model, as after a global fit of one "
                    'portfolio. Its figures cannot compare mixes. Refit it with variant = "multivariate".',
                )
            doubts = model.provenance.warnings
            log.note("warning", *(f"{name}, from the fit of its parameters: {text}" for text in doubts))
            models[name] = model if market is None else _anchored(name, model, section, market, log)
            # A model refuses here a step that it cannot take.
            models[name].simulate(paths=2, years=1, steps_per_year=spec.simulation.steps_per_year)
    if market is None and not all(map(available_paths, models.values())):
        log.note(
            "warning",
            "The study has no [market], so each model starts from its own curves, which are not today's.",
        )
    anchored = {name: model for name, model in models.items() if isinstance(model, AnchoredModel)}
    if market is not None and anchored:
        _note_inflation_view(anchored, market, spec.simulation.years, log)
        _note_term_premium(anchored, market, spec.simulation.years, log)
    return models


def _read_model(section: ModelSection, presets: str | None, log: InputLog) -> Model:
    file = None if section.file is None else log.find(section.file)
    return make_model(section.kind, section.preset or presets or _DEFAULT_PRESET, file, **section.parameters)


def _anchored(name: str, model: Model, section: ModelSection, market: Market, log: InputLog) -> AnchoredModel:
    anchored = anchor(model, market)
    assert isinstance(anchored.model, Model)
    log.note(f"model {name}", *anchored.model.provenance.adjustments)
    for key in section.parameters:
        if not np.array_equal(getattr(model, key), getattr(anchored.model, key)):
            log.note("warning", f"{name}: the study sets {key}, but anchoring to [market] replaces it.")
    return anchored


def _note_inflation_view(
    models: Mapping[str, AnchoredModel], market: Market, years: int, log: InputLog
) -> None:
    if market.inflation is None or market.real is None:
        return
    priced = float(market.real.discount(years) / market.nominal.discount(years)) ** (1 / years) - 1
    added = {name: model.view_premium(years) for name, model in models.items()}
    left = {n: premium for n, model in models.items() if (premium := model.linker_premium(years)) is not None}
    text = (
        f"The inflation view is {market.inflation:.2%} and the market prices {priced:.2%} over {years} "
        f"years. In points a year, the view adds to 10-year linkers {_points(added)}."
    )
    if left:
        text += f" Against nominal bonds of that term they then earn {_points(left)}."
    if stored := [name for name in models if name not in left]:
        text += (
            f" In {', '.join(stored)} it moves realised inflation, and later break-even rates do not follow."
        )
    wide = max(map(abs, (*added.values(), *left.values(), market.inflation - priced))) > _WIDE_PREMIUM
    log.note("warning" if wide else "inflation view", text)


def _note_term_premium(
    models: Mapping[str, AnchoredModel], market: Market, years: int, log: InputLog
) -> None:
    if market.term_premium is None:
        return
    moved = {name: model.yield_move(years) for name, model in models.items()}
    log.note(
        "warning" if max(map(abs, moved.values())) > _WIDE_MOVE else "term premium",
        f"A term premium of {market.term_premium:.2%} is reached by moving later interest rates. In points, "
        f"the 10-year yield of year {years} moves by {_points(moved)}.",
    )


def _points(by_model: Mapping[str, float]) -> str:
    return ", ".join(f"{100 * value:+z.2f} in {name}" for name, value in by_model.items())
