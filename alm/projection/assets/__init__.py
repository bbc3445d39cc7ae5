"""What each asset earns, and a portfolio of them from date to date."""

from alm.projection.assets._portfolio import Earnings, Hedge, Mandate, Portfolio
from alm.projection.assets._returns import (
    Asset,
    AssetKind,
    OwnRisk,
    Universe,
    asset_growth,
    look_through,
    universe_on,
)

__all__ = [
    "Asset",
    "AssetKind",
    "Earnings",
    "Hedge",
    "Mandate",
    "OwnRisk",
    "Portfolio",
    "Universe",
    "asset_growth",
    "look_through",
    "universe_on",
]
