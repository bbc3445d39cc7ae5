"""From the study's limits, stresses, annuities and report settings to what the board is shown."""

import base64
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

import pandas as pd

from alm._errors import InputError, located, suggest
from alm.annuities import price_table
from alm.inputs.schema import AnnuitiesSection, ReportSection, StudyFile
from alm.models import ScenarioSource
from alm.projection import Benefits, Stress, rate_metric, threshold_metric
from alm.study._study import Limit, Study
from alm.study.loading._assets import check_assets
from alm.study.loading._input_log import InputLog
from alm.study.loading._members import load_tables
from alm.study.loading._past_crises import past_crises
from alm.study.loading._strategies import find_basis
from liabilities import Annuity, LiabilityError

# The sizes of the combined crisis are ours, and illustrative.
_STRESSES = (
    Stress("Today"),
    Stress("Rates down", rates=-0.01),
    Stress("Rates up", rates=0.01),
    Stress("Inflation down", inflation=-0.01),
    Stress("Inflation up", inflation=0.01),
    Stress("Equity crash", equity=-0.3),
    Stress("Longer lives", mortality=-0.2),
    Stress("Combined crisis", rates=-0.01, inflation=-0.005, equity=-0.3),
)
_LOGO_BYTES = 300_000
_SIGNATURES = {b"\x89PNG\r\n\x1a\n": "png", b"\xff\xd8\xff": "jpeg"}


def load_limits(spec: StudyFile, study: Study) -> tuple[Limit, ...]:
    """Each limit, on a metric that this study reports."""
    limits = []
    last_year = max(study.fund.last_year(strategy.policy) for strategy in study.strategies)
    for number, section in enumerate(spec.limits, start=1):
        if section.basis is not None:
            find_basis(f"limits[{number}].basis", section.basis, study.fund)
            if not re.match(
                "funding_ratio_|liabilities_mean|underfunding_|ever_underfunded_", section.metric
            ):
                raise InputError(
                    f"limits[{number}].basis does not apply to {section.metric}. Remove it, or use "
                    "funding_ratio_*, liabilities_mean or one of the two chances of underfunding."
                )
        if section.above is not None:
            section = section.model_copy(update={"metric": rate_metric(section.metric, section.above)})
        metrics = study.metrics_with([section.metric])
        if section.metric not in metrics.names:
            raise InputError(
                f"limits[{number}].metric '{section.metric}' is not a metric of this study. "
                f"{suggest(section.metric, metrics.names)}"
            )
        year = study.focus_year if section.year is None else section.year
        if year > spec.simulation.years:
            raise InputError(
                f"limits[{number}].year is {year}, beyond the {spec.simulation.years} years simulated. "
                "Lower it."
            )
        cumulative = re.match(
            ".*_reached_probability|ever_|ruin|unpaid|(sponsor_)?contributions_pv", section.metric
        )
        if spec.fund.kind != "savings" and year > last_year and not cumulative:
            raise InputError(
                f"limits[{number}].year is {year}, when nothing is owed any more. Use {last_year} or less."
            )
        below = None if section.below == 1 else section.below
        metric = (
            section.metric if below is None else threshold_metric(section.metric.startswith("ever"), below)
        )
        if section.basis is not None:
            if metric.endswith("_probability"):
                below = below or 1.0
                metric = threshold_metric(metric.startswith("ever"), below)
            metric = f"{section.basis}_{metric}"
        limits.append(Limit(metric, year, below, section.min, section.max, section.label))
    return tuple(limits)


def load_stresses(
    spec: StudyFile,
    assets: Collection[str],
    with_mortality: Callable[[float], Benefits] | None,
    log: InputLog,
) -> tuple[Stress, ...]:
    """Ours and then the study's. `with_mortality` gives the benefits for a multiple of the death rates."""
    stresses = {stress.name: stress for stress in _STRESSES if with_mortality or not stress.mortality}
    if spec.market is not None and spec.market.presets is not None:
        stresses |= {stress.name: stress for stress in past_crises(spec.market.presets)}
    if with_mortality is None:
        log.note("stresses", "Mortality is not stressed, as the benefits are given as cash flows.")
    elif spec.fund.kind != "savings" and spec.fund.cash_flows is not None:
        log.note("stresses", "Mortality is stressed for the members only, and not for the cash flows given.")
    for section in spec.stresses:
        with located(f"stress '{section.name}'"):
            check_assets("assets", section.assets, assets)
            if section.name == _STRESSES[0].name:
                raise InputError("That name stands for the balance sheet without stress. Choose another.")
            if section.mortality and with_mortality is None:
                raise InputError("mortality cannot be stressed without fund.members. Remove it.")
            stresses[section.name] = Stress(**section.model_dump())
    return tuple(
        replace(stress, benefits=with_mortality(1 + stress.mortality))
        if with_mortality and stress.mortality
        else stress
        for stress in stresses.values()
    )


def load_annuities(
    section: AnnuitiesSection, spec: StudyFile, models: Mapping[str, ScenarioSource], log: InputLog
) -> pd.DataFrame:
    """The price at each age, on each model's curves today."""
    own = None if spec.fund.kind == "savings" else spec.fund.mortality
    if (tables := section.mortality or own) is None:
        raise InputError('annuities needs a table. Add, say, mortality = "soa:833".')
    mortality = load_tables("annuities.mortality", "annuities", tables, spec.valuation_date, log, select=True)
    with located("annuities", LiabilityError):
        annuity = Annuity(**section.model_dump(exclude={"ages", "mortality", "premium", "loading"}))
        prices = {
            name: price_table(model, mortality, section.ages, annuity) for name, model in models.items()
        }
    log.note(
        "annuities",
        *annuity.describe(),
        f"Prices are on today's curves. The loading is {100 * section.loading:g}%.",
    )
    table = pd.concat(prices, names=["model"]).reset_index(0).reset_index(drop=True)
    table["income"] = section.premium / ((1 + section.loading) * table["value"].where(table["value"] > 0))
    return table[["model", "sex", "age", "value", "std_dev", "duration", "income"]]


def load_branding(section: ReportSection, log: InputLog) -> dict[str, object]:
    """The logo travels inside the results, so that the reports can be made from them alone."""
    logo = None
    if section.logo is not None:
        with located("report.logo"):
            path = log.find(section.logo)
            if (size := path.stat().st_size) > _LOGO_BYTES:
                raise InputError(
                    f"'{section.logo}' has {size:,} bytes. Use a picture of at most {_LOGO_BYTES:,}."
                )
            content = path.read_bytes()
            kinds = [kind for signature, kind in _SIGNATURES.items() if content.startswith(signature)]
            if not kinds and b"<svg" not in content[:4096]:
                raise InputError(
                    f"'{section.logo}' is not a PNG, JPEG or SVG picture. Save it as one of those."
                )
            logo = (
                f"data:image/{kinds[0] if kinds else 'svg+xml'};base64,{base64.b64encode(content).decode()}"
            )
    return {"logo": logo, "accent": section.accent, "commentary": dict(section.commentary)}
