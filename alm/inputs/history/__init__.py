"""Reading the history that a calibration spec names."""

from alm.inputs.history._reader import HistoryReading, read_history

__all__ = ["HistoryReading", "read_history"]
