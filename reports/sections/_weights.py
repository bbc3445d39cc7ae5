"""Mixes as tables and charts, laid out to suit the number of assets."""

import math
from collections.abc import Mapping, Sequence

from reports.document import (
    PERCENT,
    Axis,
    Chart,
    Column,
    Format,
    Key,
    Segment,
    Strip,
    Strips,
    Table,
    Value,
    asset_colour,
    counted,
    value_axis,
)
from reports.sections._plots import stacked

Mixes = Mapping[str, Mapping[str, float]]  # weights by mix, then asset

_WHOLE_PERCENT = Format("percent")
_MOST_ACROSS = 8  # assets that have a colour of their own, and that fit a page as columns
_MOST_PANELS, _MOST_COLUMNS = 4, 10  # mixes side by side, in a chart and in a table
_ROOM_FOR_TEXT = 1.25  # an axis over its longest bar
_ROUNDED = "Rounded so that each mix keeps its total."
_SUBTITLE = "Share of assets at the start."


def _rounded_to_total(weights: Sequence[float], steps: int) -> list[float]:
    """Weights in multiples of 1 / steps that keep their total, by the largest remainders."""
    units = [math.floor(weight * steps + 1e-9) for weight in weights]
    by_remainder = sorted(range(len(units)), key=lambda i: units[i] - weights[i] * steps)
    for i in by_remainder[: round(sum(weights) * steps) - sum(units)]:
        units[i] += 1
    return [unit / steps for unit in units]


def rounded(mixes: Mixes) -> Mixes:
    """Each mix over the same assets, to a tenth of a percent."""
    assets = _assets(mixes)
    return {
        name: dict(zip(assets, _rounded_to_total([mix.get(a, 0.0) for a in assets], 1000), strict=True))
        for name, mix in mixes.items()
    }


def _assets(mixes: Mixes) -> list[str]:
    return list(dict.fromkeys(asset for mix in mixes.values() for asset in mix))


def _held(mixes: Mixes) -> list[str]:
    return [asset for asset in _assets(mixes) if any(mix[asset] for mix in mixes.values())]


def _groups(names: Sequence[str], most: int) -> list[Sequence[str]]:
    """As few groups as hold at most so many, of much the same size."""
    size = math.ceil(len(names) / math.ceil(len(names) / most))
    return [names[i : i + size] for i in range(0, len(names), size)]


def _part(title: str, number: int, count: int) -> str:
    return f"{title} ({number} of {count})" if count > 1 else title


def _mixes_down(
    title: str, label: str, mixes: Mixes, assets: Sequence[str], note: str, colours: Sequence[str] = ()
) -> Table:
    columns = [Column(label), *(Column(asset, PERCENT) for asset in assets)]
    rows: list[list[Value]] = [[name, *(mix[asset] for asset in assets)] for name, mix in mixes.items()]
    return Table(title, columns, rows, note, colours, folded=True)


def _assets_down(title: str, names: Sequence[str], mixes: Mixes, note: str) -> Table:
    columns = [Column("Asset"), *(Column(name, PERCENT) for name in names)]
    rows: list[list[Value]] = [[asset, *(mixes[name][asset] for name in names)] for asset in _held(mixes)]
    return Table(title, columns, rows, note, folded=True)


def _listed(mixes: Mixes) -> tuple[list[str], str]:
    """The assets that a table lists, and its note. Of many, those that no mix holds are left out."""
    assets, held = _assets(mixes), _held(mixes)
    if len(assets) <= _MOST_ACROSS or held == assets:
        return assets, _ROUNDED
    return held, f"{_ROUNDED} Left out: {counted(len(assets) - len(held), 'asset')} at 0.0% in every mix."


def mix_tables(title: str, mixes: Mixes) -> list[Table]:
    """A row for each mix; or with many assets, a row for each asset."""
    mixes = rounded(mixes)
    assets, note = _listed(mixes)
    if len(assets) <= _MOST_ACROSS:
        return [_mixes_down(title, "Mix", mixes, assets, note)] if mixes else []
    groups = _groups(list(mixes), _MOST_COLUMNS)
    return [
        _assets_down(_part(title, number, len(groups)), names, mixes, note)
        for number, names in enumerate(groups, start=1)
    ]


def mix_charts(title: str, note: str, mixes: Mixes, colours: Mapping[str, str]) -> list[Chart]:
    """The strategies' `rounded` mixes: a stacked bar each, or if colours would repeat, a panel each."""
    held, (assets, table_note) = _held(mixes), _listed(mixes)
    if len(held) > _MOST_ACROSS:
        return _panels(title, note, mixes, colours)
    rows = [_stack(held, [mix[asset] for asset in held]) for mix in mixes.values()]
    ends = [end for row in rows for segment in row for end in (segment.low, segment.high)]
    axis = value_axis(min([0.0, *ends]), max([1.0, *ends]), percent=True, intervals=9)
    data = _mixes_down("Weights at the start", "Strategy", mixes, assets, table_note, list(colours.values()))
    legend = [Key(asset, asset_colour(i)) for i, asset in enumerate(held)]
    return [Chart(title, _SUBTITLE, Strips(list(mixes), [Strip("", axis, rows)]), data, legend, note)]


def _stack(assets: Sequence[str], weights: Sequence[float]) -> list[Segment]:
    """Holdings stack to the right of zero, and borrowing to the left."""
    wholes = _rounded_to_total(weights, 100)
    return stacked(
        (weight, asset_colour(i), _WHOLE_PERCENT(wholes[i]), f"{assets[i]}: {PERCENT(weight)}")
        for i, weight in enumerate(weights)
    )


def _panels(title: str, note: str, mixes: Mixes, colours: Mapping[str, str]) -> list[Chart]:
    """A named row for each asset, on one scale throughout."""
    held, groups = _held(mixes), _groups(list(mixes), _MOST_PANELS)
    weights = [weight for mix in mixes.values() for weight in mix.values()]
    low = min(0.0, *weights)
    ticks = value_axis(low, max(weights), percent=True, intervals=3).ticks
    high = max(low + _ROOM_FOR_TEXT * (max(weights) - low), min(at for at, _ in ticks if at > 0))
    axis = Axis(low, high, [tick for tick in ticks if low <= tick[0] <= high])

    def bar(name: str, weight: float) -> list[Segment]:
        text = PERCENT(weight)
        ends = min(weight, 0.0), max(weight, 0.0)
        return [Segment(*ends, colours[name], text, f"{name}: {text}", beside=True)] if weight else []

    return [
        Chart(
            title if number == 1 else _part("The mixes, continued", number, len(groups)),
            _SUBTITLE,
            Strips(held, [Strip(name, axis, [bar(name, mixes[name][a]) for a in held]) for name in names]),
            _assets_down(_part("Weights at the start", number, len(groups)), names, mixes, _listed(mixes)[1]),
            note=note if number == 1 else "",
        )
        for number, names in enumerate(groups, start=1)
    ]
