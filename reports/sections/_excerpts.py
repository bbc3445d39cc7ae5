"""Parts of the sections that the what-if page shows too, for either kind of fund."""

from reports._results import Results
from reports.document import PerModel
from reports.judging import Measures, choose_measures
from reports.sections import _funding, _outlook, _savings, _savings_outlook
from reports.sections._standings import fund_definitions


def measures_of(results: Results) -> Measures:
    return _savings.saver_measures(results) if results.savings else choose_measures(results)


def definitions(results: Results, measures: Measures) -> str:
    """What the measures mean."""
    return (_savings.saver_definitions if results.savings else fund_definitions)(results, measures)


def fans(results: Results) -> dict[str, PerModel]:
    """Each model's fan chart, by what it shows."""
    builders = (_savings_outlook.wealth, _savings_outlook.income) if results.savings else (_outlook.build,)
    blocks = {section.name: section.blocks for build in builders if (section := build(results))}
    if results.study.get("funding_rules"):
        blocks["Contributions"] = _funding.rate_fans(results, [])
    return {name: block for name, own in blocks.items() for block in own if isinstance(block, PerModel)}
