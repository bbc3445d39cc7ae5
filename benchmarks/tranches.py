"""What tranches and bases add to a run, on the members of the example UK scheme."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import alm
from benchmarks._studies import write_study
from benchmarks.engine import Row

_MEMBERS = Path(alm.__file__).parent / "study" / "examples" / "uk-scheme" / "members.csv"
_FUND = """mortality = { male = "soa:2386", female = "soa:2382" }
payment = { frequency = 12, timing = "advance" }
spouses = { married = 0.8, age_gap = 3 }
"""
_TRANCHE = """[fund.tranches.t{n}]
column = "{column}"
increases = {{ rule = "full", cap = {cap}, floor = 0 }}
deferment = {{ rule = "full", cap = {cap}, floor = 0, margin = -0.005 }}
"""
_CAPS = {"Pension post 05": 0.025, "Pension 97 to 05": 0.05, "Pension pre 97": 0.03}
_BASES = """[fund.bases.technical]
measure = { curve = "nominal", spread = 0.0075 }
[fund.bases.buyout]
measure = { curve = "nominal", spread = -0.002 }
loading = 0.02
"""


def write_scheme(folder: Path, tranches: int, bases: bool, paths: int = 10_000) -> Path:
    """The standard study's six mixes over 30 years. No two tranches share a rule, and so no work."""
    (folder / "members.csv").write_bytes(_MEMBERS.read_bytes())
    rules = [_TRANCHE.format(n=n, column=column, cap=cap) for n, (column, cap) in enumerate(_CAPS.items())]
    members = f'members = {{ file = "members.csv", ignore = {list(_CAPS)[tranches:]} }}\n'
    fund = members + _FUND + "".join(rules[:tranches]) + _BASES * bases
    path = write_study(folder, paths, 30)
    path.write_text(path.read_text().replace('cash_flows = "flows.csv"\n', fund))
    return path


def measure() -> Iterator[Row]:
    """What, the figure measured, and its target."""
    with tempfile.TemporaryDirectory() as name:

        def seconds(tranches: int, bases: bool, paths: int = 10_000) -> float:
            path, start = write_scheme(Path(name), tranches, bases, paths), time.process_time()
            alm.run(alm.load_study(path), workers=1)
            return time.process_time() - start

        seconds(1, False, paths=100)  # pays for the imports
        one = seconds(1, False)
        yield "One capped tranche with deferment on the fund's own basis, in CPU seconds", one, ""
        yield "Three such tranches and two more bases, against that", seconds(3, True) / one, "at most 2.5"
