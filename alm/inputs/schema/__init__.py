"""The study file's schema: what may be written, checked before any other file is opened."""

from alm.inputs.schema._fund import FundSection
from alm.inputs.schema._market import MarketSection, ModelSection
from alm.inputs.schema._strategies import OptimizeSection, StrategySection
from alm.inputs.schema._study import Simulation, StudyFile, parse, read_study

__all__ = [
    "FundSection",
    "MarketSection",
    "ModelSection",
    "OptimizeSection",
    "Simulation",
    "StrategySection",
    "StudyFile",
    "parse",
    "read_study",
]
