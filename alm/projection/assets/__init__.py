"""What each asset earns, and a portfolio of them from date to date."""

from alm.projection.assets._classes import AssetClasses, ClassFit, fit_classes, linear_classes, with_classes
from alm.projection.assets._overlay import Cover, Hedge, Risks, wanted_overlay
from alm.projection.assets._portfolio import Earnings, Mandate, Portfolio
from alm.projection.assets._returns import (
    Asset,
    AssetKind,
    OwnRisk,
    Universe,
    asset_growth,
    look_through,
    universe_on,
)
from alm.projection.assets._sources import INFLATION, LONGEVITY, RATES, SOURCES, AssetSources

__all__ = [
    "INFLATION",
    "LONGEVITY",
    "RATES",
    "SOURCES",
    "Asset",
    "AssetClasses",
    "AssetKind",
    "AssetSources",
    "ClassFit",
    "Cover",
    "Earnings",
    "Hedge",
    "Mandate",
    "OwnRisk",
    "Portfolio",
    "Risks",
    "Universe",
    "asset_growth",
    "fit_classes",
    "linear_classes",
    "look_through",
    "universe_on",
    "wanted_overlay",
    "with_classes",
]
