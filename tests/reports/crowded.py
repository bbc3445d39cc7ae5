"""A study with all that crowds the first page: many long names, limits, omissions and warnings."""

from tests.studies import run_study

ASSETS = [f"Long-dated government bonds, series {i}" for i in range(14)]
NAMES = [f"Strategy {i}: a long name for a mix with an overlay" for i in range(10)]
LIMITS = (
    'metric = "ever_underfunded_probability"\nbelow = 0.9\nyear = 5\nmax = 0.2',
    'metric = "purchasing_power_p50"\nyear = 5\nmin = 0.5',
    'metric = "funding_ratio_p5"\nyear = 3\nmin = 0.5',
    'metric = "ever_cut_probability"\nyear = 5\nmax = 0.9\nlabel = "Cuts are not all but certain"',
    'metric = "contributions_pv_p95"\nyear = 5\nmax = 1e9',
)
POLICIES = {
    7: "measure = { rate = 0.07 }",
    8: 'indexation = "full"',
    9: "contributions = { schedule = [9000] }",
}


def _mix(equity, tilt):
    bonds = {name: 0.02 + 0.001 * tilt * (-1) ** j for j, name in enumerate(ASSETS)}
    weights = {**bonds, "equity": equity, "cash": 0.72 - equity}
    return "{ " + ", ".join(f'"{name}" = {weight:.3f}' for name, weight in weights.items()) + " }"


def crowded_results(folder, models=("five-factor", "jarrow-yildirim")):
    strategies = {NAMES[0]: f"weights = {_mix(0.8, 0)}"}
    for i, name in enumerate(NAMES[1:], start=1):
        strategies[name] = (
            f"weights = {_mix(0.05 * i, i)}\nhedge = {{ ratio = 0.9, inflation = 0.8 }}\n"
            f"derisk = [{{ above = 1.4, weights = {_mix(0.05, 1)} }}]\n"
            f"policy = {{ {POLICIES.get(i, 'repair = { below = 1.0, years = 3 }')} }}"
        )
    results = run_study(
        folder,
        simulation="paths = 300\nyears = 5",
        models="\n".join(f'[[models]]\nkind = "{kind}"' for kind in models),
        assets='equity = { kind = "equity" }\ncash = { kind = "cash" }\n'
        + "".join(f'"{a}" = {{ kind = "nominal-bond", maturity = {2 + j} }}\n' for j, a in enumerate(ASSETS)),
        strategies=strategies,
        extra="[fund.policy]\nrepair = { below = 1.0, years = 10 }\ncuts = { below = 0.9, years = 10 }\n"
        + "".join(f"[[limits]]\n{limit}\n" for limit in LIMITS),
    ).to_dict()
    results["study"] = results["study"] | {
        "name": "The Amalgamated Engineering and Allied Trades Staff Pension Scheme",
        "description": "This fund, its members and its assets are invented. " * 5,
        "commentary": {"summary": "The committee has met twice, and proposes the move set out above. " * 3},
    }
    results["notes"] += [{"topic": "warning", "text": f"Number {i} is long. " * 20} for i in range(8)]
    unread = {"kind": "unread_columns", "subjects": "bonus, grade", "warning": "Two columns were not read."}
    results["omissions"] = [*results.get("omissions", ()), unread]
    results["notes"].append({"topic": "warning", "text": unread["warning"]})
    return results
