"""Capital-market assumptions: asset classes with their returns, volatilities and correlations."""

from alm.inputs.asset_classes._reader import ClassTable, read_asset_classes
from alm.inputs.asset_classes._source import AssetClassFile

__all__ = ["AssetClassFile", "ClassTable", "read_asset_classes"]
