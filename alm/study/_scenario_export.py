"""A model's paths as a table, for use in other tools."""

import datetime
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm._errors import InputError, printable, suggest
from alm._output import replacing
from alm.models import MAX_YEARS, Measure, Scenarios
from alm.models.scenario_file import file_of
from alm.projection import Asset, OwnRisk, asset_growth, with_classes
from alm.study._blocks import class_fit, reported_blocks
from alm.study._study import Study

_EXCEL_ROWS = 1_048_575


def export_scenarios(
    study: Study,
    model: str,
    path: Path,
    measure: Measure,
    terms: Sequence[float],
    progress: Callable[[float], None],
) -> int:
    """Write a row for each path and date, and return their number. Under P they are the run's own paths."""
    if model not in study.models:
        raise InputError(f"The study has no model '{model}'. {suggest(model, study.models)}")
    if not all(0 < term <= MAX_YEARS for term in terms):
        raise InputError(f"The terms are {list(terms)}. Give years above 0 and up to {MAX_YEARS}.")
    simulation = study.simulation
    dates = simulation.years * simulation.steps_per_year + 1
    paths, file = study.path_counts(model)[0], file_of(study.models[model])
    # What stands in for a series that a file lacks is not passed on as data.
    lacking = () if file is None else file.lacking
    write = _writer(path, paths, dates)

    assets = with_classes(study.assets, class_fit(study, model))

    classes = [asset.name for asset in study.classes.assets] if study.classes else []

    def tables() -> Iterator[pd.DataFrame]:
        done = 0
        for block in reported_blocks(study, model):
            progress(done / paths)
            scenarios = block.draw(study.models[model], measure)
            custom = _custom_indices(assets, scenarios, classes, OwnRisk(block.seed, measure))
            table = _table(scenarios, custom, np.unique(terms), first_path=done + 1)
            yield table.drop(columns=[name for name in table if str(name).split("_")[0] in lacking])
            done += block.paths

    with replacing(path.parent, [path.name]) as aside:
        write(tables(), aside[path.name])
    return paths * dates


def _custom_indices(
    assets: Sequence[Asset], s: Scenarios, classes: Collection[str], own_risk: OwnRisk
) -> dict[str, Array]:
    """The total return index of each class and custom asset, before costs and fees."""
    if not (
        custom := [j for j, asset in enumerate(assets) if asset.kind == "custom" or asset.name in classes]
    ):
        return {}
    growth = asset_growth(assets, s, own_risk)
    return {f"asset_{assets[j].name}": np.vstack([s.cash[:1], growth[:, j].cumprod(axis=0)]) for j in custom}


def _table(s: Scenarios, custom: dict[str, Array], terms: np.ndarray, first_path: int) -> pd.DataFrame:
    dates, paths = s.cash.shape
    series = {"cash": s.cash, "equity": s.equity, "cpi": s.cpi, **custom}
    series |= {f"state_{name}": values for name, values in s.states.items()}
    for curve, prices in (("nominal", s.nominal_prices), ("real", s.real_prices)):
        yields = np.stack([prices(i, terms) for i in range(dates)]) ** (-1 / terms) - 1
        series |= {f"{curve}_yield_{term:.12g}y": yields[..., j] for j, term in enumerate(terms)}
    keys = {"path": np.repeat(first_path + np.arange(paths), dates), "time": np.tile(s.times, paths)}
    return pd.DataFrame(keys | {name: values.T.ravel() for name, values in series.items()})


def _writer(path: Path, paths: int, dates: int) -> Callable[[Iterable[pd.DataFrame], Path], None]:
    suffix = path.suffix.lower()
    if suffix == ".xlsx" and paths * dates > _EXCEL_ROWS:
        raise InputError(
            f"{path}: {paths * dates:,} rows do not fit a sheet. "
            f"Use --paths {_EXCEL_ROWS // dates} or fewer, or write .csv or .parquet."
        )
    if suffix == ".parquet" and find_spec("pyarrow") is None:
        raise InputError(f"{path}: Parquet needs the parquet extra. Run: pip install pyarrow")
    writers = {".csv": _write_csv, ".xlsx": _write_excel, ".parquet": _write_parquet}
    if suffix not in writers:
        raise InputError(f"{path}: the ending says which format to write. Use .csv, .xlsx or .parquet.")
    return writers[suffix]


def _write_csv(tables: Iterable[pd.DataFrame], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        for number, table in enumerate(tables):
            table.to_csv(stream, header=number == 0, index=False, lineterminator="\n")


def _write_excel(tables: Iterable[pd.DataFrame], path: Path) -> None:
    """Rows wait on the disk that the file goes to, not in memory. The file carries no clock time."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    with TemporaryDirectory(prefix=f"{path.name}-", dir=path.parent, ignore_cleanup_errors=True) as scratch:
        book = Workbook(path, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        book.set_properties({"author": "pension-alm", "created": datetime.datetime(2000, 1, 1)})
        sheet = book.add_worksheet("Scenarios")
        sheet.freeze_panes(1, 2)
        done = 0
        try:
            for table in tables:
                for column, name in enumerate(() if done else table.columns):
                    if sheet.write_string(0, column, printable(name)):
                        raise InputError("The columns do not fit a sheet. Give fewer terms, or write .csv.")
                for row, values in enumerate(table.itertuples(index=False, name=None), start=done + 1):
                    for column, value in enumerate(values):
                        if math.isfinite(value):
                            sheet.write_number(row, column, value)
                done += len(table)
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError, which says why
        finally:
            sheet.row_data_fh.close()  # Windows deletes no open file


def _write_parquet(tables: Iterable[pd.DataFrame], path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    parts = (pa.Table.from_pandas(table, preserve_index=False) for table in tables)
    first = next(parts)
    with pq.ParquetWriter(path, first.schema) as writer:
        writer.write_table(first)
        for part in parts:
            writer.write_table(part)
