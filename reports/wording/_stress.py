"""A stress test in a sentence, from its entry in the study's `stresses`."""

from reports._results import Record
from reports.wording._amounts import percent, period


def stress_in_words(stress: Record) -> str:
    shifts = {"interest rates": stress["rates"], "expected inflation": stress["inflation"]}
    if (moves := stress["moves"]) is not None:
        term = f"{moves['term']:g}-year"
        shifts = {f"{term} interest rates": moves["nominal"], f"{term} real rates": moves["real"]}
    changes = [("equity", stress["equity"]), ("death rates", stress["mortality"]), *stress["assets"].items()]

    def way(size: float) -> str:
        return "up" if size > 0 else "down"

    parts = [
        f"{name} {way(size)} {period(100 * abs(size), 'point')}" for name, size in shifts.items() if size
    ]
    parts += [f"{name} {way(size)} {percent(abs(size))}" for name, size in changes if size]
    return f"With {', '.join(parts)}." if parts else "With no shock."
