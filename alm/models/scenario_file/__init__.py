"""Paths from a file, as a model like the others. It has no parameters and no pricing measure."""

from alm.models.scenario_file._curves import StoredCurves
from alm.models.scenario_file._model import KIND, ScenarioFile, detached, file_of, with_rows
from alm.models.scenario_file._paths import StoredPaths

__all__ = ["KIND", "ScenarioFile", "StoredCurves", "StoredPaths", "detached", "file_of", "with_rows"]
