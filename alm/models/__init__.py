"""Capital-market models behind one scenario interface."""

from alm.models._anchoring import AnchoredModel, anchor
from alm.models._interface import Measure, Model, Provenance, Scenarios, ScenarioSource
from alm.models._outlook import outlook
from alm.models._registry import KINDS, make_model
from alm.models._validation import validate

__all__ = [
    "KINDS",
    "AnchoredModel",
    "Measure",
    "Model",
    "Provenance",
    "ScenarioSource",
    "Scenarios",
    "anchor",
    "make_model",
    "outlook",
    "validate",
]
