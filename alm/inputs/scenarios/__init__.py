"""Files of scenarios: any table of paths and dates, and De Nederlandsche Bank's CP2022 sets."""

from pathlib import Path

from alm._errors import located
from alm.inputs._section import Reading
from alm.inputs.scenarios._contents import Contents
from alm.inputs.scenarios._dnb import read_dnb
from alm.inputs.scenarios._files import MAX_BYTES, Progress, refusing_damage
from alm.inputs.scenarios._source import ScenarioFileSection
from alm.inputs.scenarios._table import read_table

__all__ = ["MAX_BYTES", "Contents", "Progress", "ScenarioFileSection", "read_scenarios"]


def read_scenarios(
    source: ScenarioFileSection, path: Path, years: int, kept_years: int, progress: Progress
) -> Reading[Contents]:
    """The file's paths, which must run for `years` years. Dates after `kept_years` are dropped."""
    with located(path.name), refusing_damage():
        read = read_dnb if source.layout == "dnb" else read_table
        return read(source, path, years, kept_years, progress)
