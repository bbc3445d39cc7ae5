"""The study file's schema: what may be written, checked before any other file is opened."""

from alm.inputs.schema._benefits import BasisSection, MortalitySection
from alm.inputs.schema._board import AnnuitiesSection, ReportSection
from alm.inputs.schema._calibration import (
    CHANGES,
    BondsSection,
    CalibrationSpec,
    SeriesSection,
    read_spec,
    yield_term,
)
from alm.inputs.schema._fund import FundSection
from alm.inputs.schema._market import MarketSection, ModelSection
from alm.inputs.schema._policy import AccrualSection, IndexationSection, PolicySection
from alm.inputs.schema._savings import SavingsSection
from alm.inputs.schema._strategies import FactorsSection, OptimizeSection, StrategySection
from alm.inputs.schema._study import Simulation, StudyFile, parse, study_document
from alm.inputs.schema._trend_spec import TrendSpec, read_trend_spec

__all__ = [
    "CHANGES",
    "AccrualSection",
    "AnnuitiesSection",
    "BasisSection",
    "BondsSection",
    "CalibrationSpec",
    "FactorsSection",
    "FundSection",
    "IndexationSection",
    "MarketSection",
    "ModelSection",
    "MortalitySection",
    "OptimizeSection",
    "PolicySection",
    "ReportSection",
    "SavingsSection",
    "SeriesSection",
    "Simulation",
    "StrategySection",
    "StudyFile",
    "TrendSpec",
    "parse",
    "read_spec",
    "read_trend_spec",
    "study_document",
    "yield_term",
]
