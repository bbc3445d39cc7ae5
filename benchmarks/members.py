"""How time and memory grow from 100,000 members to a million: `python -m benchmarks members`.

The fund is a hard case: cohort mortality, tables before retirement, spouses, and ages and retirement ages
that fall on any day.
"""

import datetime
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from alm.inputs.members._reader import MemberFile, read_members
from benchmarks.engine import yardstick
from liabilities import Accrual, Entrants, MortalityTable, expected_benefits, future_accrual, soa_table

SMALL, LARGE = 100_000, 1_000_000


def make_members(rows: int) -> pd.DataFrame:
    rng = np.random.Generator(np.random.PCG64(1))
    status = rng.choice(["active", "deferred", "pensioner", "survivor"], rows, p=[0.45, 0.2, 0.3, 0.05])
    waiting = np.isin(status, ["active", "deferred"])
    return pd.DataFrame(
        {
            "sex": rng.choice(["male", "female"], rows),
            "age": np.where(waiting, rng.uniform(22, 67, rows), rng.uniform(55, 105, rows)),
            "status": status,
            "pension": rng.uniform(1_000, 40_000, rows),
            "salary": rng.uniform(20_000, 90_000, rows),
            "retirement_age": rng.uniform(60, 68, rows),
            "spouse_fraction": rng.choice([0, 0.5, 0.7], rows),
        }
    )


def make_tables(male: int, female: int) -> dict[str, MortalityTable]:
    ids = {"male": male, "female": female}
    return {sex: soa_table(id).improved(0.01, 2012).valued_in(2026) for sex, id in ids.items()}


def time_workbook() -> None:
    today = datetime.date(2025, 12, 31)
    members = make_members(SMALL).round(2)
    born = pd.Timestamp(today) - pd.to_timedelta((365.25 * members.pop("age")).round(), unit="D")
    members = members.assign(id=np.arange(SMALL), birth_date=born)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "members.xlsx"
        members.to_excel(path, index=False, engine="xlsxwriter")
        start = time.process_time()
        read_members(MemberFile(file=path.name), path, today)
        seconds = time.process_time() - start
    start = time.process_time()
    yardstick()
    y = time.process_time() - start
    print(
        f"Reading {SMALL:,} members in {members.shape[1]} columns from .xlsx: {seconds / y:.2f} Y, "
        f"against at most 0.6 ({seconds:.1f} s of CPU)"
    )


def main() -> None:
    time_workbook()
    basis = {"mortality": make_tables(3534, 3533), "before_retirement": make_tables(3532, 3531)}
    accrual = Accrual(0.0175, 0.01, 0.03, Entrants(None, 25, 35_000, spouse_fraction=0.5))
    jobs = {
        "Accrued benefits": partial(expected_benefits, **basis),
        "30 years of accrual": partial(future_accrual, accrual=accrual, years=30, **basis),
    }
    small, large = make_members(SMALL), make_members(LARGE)
    for name, job in jobs.items():
        seconds = []
        for members in (small, large):
            start = time.process_time()
            job(members)
            seconds.append(time.process_time() - start)
        # Tracing slows the work, so memory has a run of its own.
        tracemalloc.start()
        job(large)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(
            f"{name}: {LARGE:,} members take {seconds[1] / seconds[0]:.1f} times as long as {SMALL:,} "
            f"({seconds[1]:.1f} s of CPU), and allocate {peak / 1e6:,.0f} MB at the peak"
        )


if __name__ == "__main__":
    main()
