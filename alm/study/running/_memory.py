"""How large a run is: whether it fits this machine, and how many workers it is worth."""

import errno
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import psutil

from alm._errors import InputError
from alm._output import is_out_of_room, temporary_folder
from alm.models import BLOCK_PATHS, AnchoredModel, Block, in_pairs, is_shipped
from alm.projection import DefinedBenefitFund, Policy
from alm.study._study import Optimization, Study
from strategies import Derisking, FixedMix, GlidePath

_GIB = 2**30
_HELD_IN_MEMORY = _GIB // 2  # one model's samples, beyond which they wait in a temporary file
_PAIRED = _GIB // 8  # the largest block that is projected with another
_PROCESS = _GIB // 5  # Python with our libraries
_WORTH_WORKERS = 2_000_000  # paths x dates x strategies x models that take longer than starting a process


def check_size(study: Study) -> None:
    """Refuse a run whose estimated memory exceeds the machine's, or whose samples have no room on disk."""
    simulation, installed = study.simulation, psutil.virtual_memory().total
    for name, size in fitting_bytes(study).items():
        if size > installed:
            raise _too_large(
                f"strategy '{name}': its fitting paths", size, "Lower optimize.paths or optimize.year."
            )
    # One series is whole at a time, with four working copies; of the others, a row or two.
    near = _series(study) * len(study.kept_years) + 12 * len(study.problems)
    needed = 8 * simulation.paths * (5 * (simulation.years + 1) + near) + min(
        _sample_bytes(study), _HELD_IN_MEMORY
    )
    if needed + _task_bytes(study) > installed:
        most = int(0.8 * simulation.paths * installed / needed)
        raise _too_large(
            f"{simulation.paths:,} paths over {simulation.years} years",
            needed + _task_bytes(study),
            f"Use at most {most:,} paths, or fewer years or strategies.",
        )
    # Repeats are stored once, but at least two series of each strategy are its own.
    least = 16 * simulation.paths * (simulation.years + 1) * len(study.strategies)
    if _sample_bytes(study) > _HELD_IN_MEMORY and least > shutil.disk_usage(temporary_folder()).free:
        raise _no_room(study)


def default_workers(study: Study) -> int:
    """All the cores that there are tasks and memory for; one for a run that is over in a moment."""
    from loky import cpu_count

    simulation, models = study.simulation, len(study.models)
    work = models * simulation.paths * simulation.years * simulation.steps_per_year * len(study.strategies)
    if work < _WORTH_WORKERS and not (study.problems and models > 1):
        return 1
    each = _PROCESS + max([_task_bytes(study), *fitting_bytes(study).values()])
    tasks = sum(-(-simulation.paths // _task_paths(study, model)) for model in study.models)
    return max(1, min(int(cpu_count()), tasks, psutil.virtual_memory().available // (2 * each)))


def projected_blocks(study: Study, model: str, blocks: list[Block]) -> list[Block]:
    """A model's reported `blocks`, two at a time where that is faster. The machine has no say in it."""
    return in_pairs(blocks) if _task_paths(study, model) > BLOCK_PATHS else blocks


def _task_paths(study: Study, model: str) -> int:
    """Those of two blocks, unless they are large, or a user's own model or rule would see them."""
    source = study.models[model]
    ours = is_shipped(source.model if isinstance(source, AnchoredModel) else source) and all(
        isinstance(each.rule, FixedMix | GlidePath | Derisking | Optimization) for each in study.strategies
    )
    paired = ours and _block_bytes(study, BLOCK_PATHS) <= _PAIRED
    return min(BLOCK_PATHS * (1 + paired), study.simulation.paths)


@contextmanager
def sample_file(study: Study) -> Iterator[IO[bytes] | None]:
    """A temporary file for one model's samples, if they are large. It vanishes however the run ends."""
    if _sample_bytes(study) <= _HELD_IN_MEMORY:
        yield None
        return
    try:
        with tempfile.TemporaryFile(dir=temporary_folder()) as file:
            yield file
    except OSError as error:
        if not is_out_of_room(error) and error.errno != errno.EFBIG:  # such as one from a user's own rule
            raise
        raise _no_room(study) from error


def _too_large(what: str, size: int, remedy: str) -> InputError:
    installed = psutil.virtual_memory().total / _GIB
    return InputError(
        f"{what} need about {size / _GIB:.1f} GiB, and this machine has {installed:.1f} GiB. {remedy}"
    )


def _no_room(study: Study) -> InputError:
    return InputError(
        f"The run needs up to {_sample_bytes(study) / _GIB:.1f} GiB in the temporary folder "
        f"{temporary_folder()}, which has no room. Free some, set TMPDIR to another, or use fewer paths."
    )


def _series(study: Study) -> int:
    return len(study.metrics.distributions) * len(study.strategies)


def _sample_bytes(study: Study) -> int:
    return 8 * study.simulation.paths * (study.simulation.years + 1) * _series(study)


def _task_bytes(study: Study) -> int:
    return _block_bytes(study, max(_task_paths(study, model) for model in study.models))


def _block_bytes(study: Study, paths: int) -> int:
    """A block's scenarios and asset returns, and about 40 series of accounts for each strategy."""
    simulation = study.simulation
    rows = simulation.steps_per_year * (len(study.assets) + 20) + 40 * len(study.strategies)
    rows += _longevity_rows(study)
    return 8 * paths * (simulation.years + 1) * rows


def kept_bytes(study: Study, policy: Policy, paths: int, buffers: int) -> int:
    """A block that keeps its scenarios and unit values, with those for this many `buffers` of hedges."""
    years, fund = study.simulation.years, study.fund
    books = 1 + len(fund.bases) if isinstance(fund, DefinedBenefitFund) else 0
    streams = 2 + (years // 2 + 1 if policy.accrual else 0)
    each_date = len(study.assets) + 30 + streams * (7 * books + 2 * bool(buffers) + buffers)
    each_year = _longevity_rows(study) + 85 * buffers  # for the rises at which headroom is sought
    return 8 * paths * (years + 1) * (study.simulation.steps_per_year * each_date + each_year)


def _longevity_rows(study: Study) -> int:
    """For each path and year, in doubles: five singles for each model point, and each part's payments."""
    if (longevity := study.longevity) is None:
        return 0
    return int(5 * longevity.points.sex.size + longevity.means[0].size) // 2


def fitting_bytes(study: Study) -> dict[str, int]:
    """By optimiser: the paths that it keeps, up to the last year that it needs."""
    sizes = {}
    for strategy in study.strategies:
        if (problem := study.problems.get(strategy.name)) is not None:
            years = max([problem.year, *(limit.year for limit in study.limits if problem.limits)])
            models = 1 if problem.model and not (problem.by_model or problem.limits) else len(study.models)
            buffers = int(strategy.hedge is not None or "hedge" in problem.vary)
            each_year = kept_bytes(study, strategy.policy, problem.paths, buffers) // (
                study.simulation.years + 1
            )
            sizes[strategy.name] = models * (years + 1) * each_year
    return sizes
