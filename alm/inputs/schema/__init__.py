"""The study file's schema: what may be written, checked before any other file is opened."""

from alm.inputs.schema._board import AnnuitiesSection, ReportSection
from alm.inputs.schema._fund import FundSection, MortalitySection
from alm.inputs.schema._market import MarketSection, ModelSection
from alm.inputs.schema._policy import AccrualSection, PolicySection
from alm.inputs.schema._savings import SavingsSection
from alm.inputs.schema._strategies import FactorsSection, OptimizeSection, StrategySection
from alm.inputs.schema._study import Simulation, StudyFile, parse, read_study

__all__ = [
    "AccrualSection",
    "AnnuitiesSection",
    "FactorsSection",
    "FundSection",
    "MarketSection",
    "ModelSection",
    "MortalitySection",
    "OptimizeSection",
    "PolicySection",
    "ReportSection",
    "SavingsSection",
    "Simulation",
    "StrategySection",
    "StudyFile",
    "parse",
    "read_study",
]
