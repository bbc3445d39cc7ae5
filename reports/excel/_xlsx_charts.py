"""Native Excel charts as DrawingML (ECMA-376, part 1, 21.2), each with a copy of the values it draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from reports.document import text_colour
from reports.excel._xlsx_parts import INK, RELATIONS, RULE, SCHEMAS, SOFT, cell_text, rgb, xml_text

_DRAWING = f"{SCHEMAS}/drawingml/2006"
_SPACES = f'xmlns:a="{_DRAWING}/main" xmlns:c="{_DRAWING}/chart" xmlns:r="{RELATIONS}"'
_NO_LINE = "<a:ln><a:noFill/></a:ln>"
_SHOWN = ("LegendKey", "Val", "CatName", "SerName", "Percent", "BubbleSize")
_LONGEST = 255  # characters in a title or a series' name
_PIXEL = 9525  # English metric units


class Cells(NamedTuple):
    """A range of cells, and what they hold."""

    reference: str
    values: Sequence[str | float | None]


@dataclass(frozen=True)
class Series:
    """Bars and areas are stacked; one with no `colour` is an unseen base for the next.

    colours: of each point, where they differ. text: written over the marker. rise: of a dashed upright
    from each point. labels: the number format of labels on the bars.
    """

    kind: Literal["area", "bar", "line", "rule", "marker"]
    name: str
    x: Cells
    y: Cells
    colour: str
    colours: Sequence[str] = ()
    symbol: str = "circle"
    size: int = 7
    text: str = ""
    rise: float = 0.0
    labels: str = ""


class Scale(NamedTuple):
    """An axis. On one of categories, only `step`, between labels, and `title` count."""

    low: float
    high: float
    step: float
    code: str = "General"
    title: str = ""


@dataclass(frozen=True)
class Figure:
    """`x` is numeric in a scatter chart; otherwise it holds categories, down the side if `bars`."""

    title: str
    description: str
    layout: Literal["scatter", "columns", "bars"]
    x: Scale
    y: Scale
    series: Sequence[Series]


def _set(**values: object) -> str:
    return "".join(f'<c:{tag} val="{value}"/>' for tag, value in values.items())


def _fill(colour: str) -> str:
    return f'<a:solidFill><a:srgbClr val="{rgb(colour)}"/></a:solidFill>' if colour else "<a:noFill/>"


def _line(colour: str, points: float, dash: str = "solid") -> str:
    return f'<a:ln w="{round(12700 * points)}">{_fill(colour)}<a:prstDash val="{dash}"/></a:ln>'


def _shape(properties: str) -> str:
    return f"<c:spPr>{properties}</c:spPr>"


def _type(tag: str, colour: str, size: int, bold: bool) -> str:
    return (
        f'<a:{tag} sz="{100 * size}" b="{int(bold)}">{_fill(colour)}<a:latin typeface="Calibri"/></a:{tag}>'
    )


def _lettering(colour: str) -> str:
    paragraph = f'<a:pPr>{_type("defRPr", colour, 9, False)}</a:pPr><a:endParaRPr lang="en-GB"/>'
    return f"<c:txPr><a:bodyPr/><a:lstStyle/><a:p>{paragraph}</a:p></c:txPr>"


def _words(text: str, colour: str, size: int, *, bold: bool = False, upright: bool = False) -> str:
    body = '<a:bodyPr rot="-5400000" vert="horz"/>' if upright else "<a:bodyPr/>"
    run = f"<a:r>{_type('rPr', colour, size, bold)}<a:t>{xml_text(text[:_LONGEST])}</a:t></a:r>"
    return f"<c:tx><c:rich>{body}<a:lstStyle/><a:p>{run}</a:p></c:rich></c:tx>"


def _title(words: str) -> str:
    return f"<c:title>{words}{_set(overlay=0)}</c:title>"


def _source(tag: str, cells: Cells) -> str:
    kind = "str" if any(isinstance(value, str) for value in cells.values) else "num"
    points = "".join(
        f'<c:pt idx="{i}"><c:v>{cell_text(value) if isinstance(value, str) else value}</c:v></c:pt>'
        for i, value in enumerate(cells.values)
        if value is not None
    )
    code = "<c:formatCode>General</c:formatCode>" if kind == "num" else ""
    cache = f"<c:{kind}Cache>{code}{_set(ptCount=len(cells.values))}{points}</c:{kind}Cache>"
    return f"<c:{tag}><c:{kind}Ref><c:f>{xml_text(cells.reference)}</c:f>{cache}</c:{kind}Ref></c:{tag}>"


def _marker(series: Series, colour: str) -> str:
    if series.kind != "marker" or not colour:
        return f"<c:marker>{_set(symbol='none')}</c:marker>"
    fill = "" if series.symbol in ("plus", "x") else colour  # Excel would fill the square behind them
    look = _shape(_fill(fill) + _line(colour, 0.75 if fill else 1.5))
    return f"<c:marker>{_set(symbol=series.symbol, size=series.size)}{look}</c:marker>"


def _labels(series: Series) -> str:
    def shown(value: bool) -> str:
        place = "t" if series.text else "ctr"
        return _set(dLblPos=place, **{f"show{name}": int(value and name == "Val") for name in _SHOWN})

    if series.text:
        words = _words(series.text, INK, 9)
        return f"<c:dLbls><c:dLbl>{_set(idx=0)}{words}{shown(True)}</c:dLbl>{shown(False)}</c:dLbls>"
    if series.labels:
        code = f'<c:numFmt formatCode="{xml_text(series.labels)}" sourceLinked="0"/>'
        return f"<c:dLbls>{code}{_lettering(text_colour(series.colour))}{shown(True)}</c:dLbls>"
    return ""


def _series(index: int, series: Series, *, scatter: bool) -> str:
    dashed = _line(SOFT, 1, "dash")
    parts = [_set(idx=index, order=index), f"<c:tx><c:v>{cell_text(series.name[:_LONGEST])}</c:v></c:tx>"]
    if series.kind in ("area", "bar"):
        upright = _set(invertIfNegative=0) if series.kind == "bar" else ""
        parts += [_shape(_fill(series.colour) + _NO_LINE), upright]
        points = [upright + _shape(_fill(colour)) for colour in series.colours]
    else:
        stroke = {"line": _line(series.colour, 1.75), "rule": dashed, "marker": _NO_LINE}[series.kind]
        parts += [_shape(stroke), _marker(series, series.colour)]
        points = [_marker(series, colour) + _shape(_fill(colour) + _NO_LINE) for colour in series.colours]
    parts += [f"<c:dPt>{_set(idx=i)}{point}</c:dPt>" for i, point in enumerate(points)]
    parts.append(_labels(series))
    if series.rise:
        kind = _set(errDir="y", errBarType="plus", errValType="fixedVal", noEndCap=1, val=series.rise)
        parts.append(f"<c:errBars>{kind}{_shape(dashed)}</c:errBars>")
    parts += map(_source, ("xVal", "yVal") if scatter else ("cat", "val"), (series.x, series.y))
    if series.kind not in ("area", "bar"):
        parts.append(_set(smooth=0))
    return f"<c:ser>{''.join(parts)}</c:ser>"


def _plots(figure: Figure) -> str:
    scatter, lines = figure.layout == "scatter", ("line", "rule", "marker")
    direction = "bar" if figure.layout == "bars" else "col"
    groups = (
        ("areaChart", ("area",), _set(grouping="stacked"), ""),
        ("barChart", ("bar",), _set(barDir=direction, grouping="stacked"), _set(gapWidth=35, overlap=100)),
        ("scatterChart", lines, _set(scatterStyle="lineMarker"), "")
        if scatter
        else ("lineChart", lines, _set(grouping="standard"), _set(marker=1)),
    )
    axes = _set(axId=1) + _set(axId=2)
    return "".join(
        f"<c:{tag}>{before}{_set(varyColors=0)}{drawn}{after}{axes}</c:{tag}>"
        for tag, kinds, before, after in groups
        if (
            drawn := "".join(
                _series(i, series, scatter=scatter)
                for i, series in enumerate(figure.series)
                if series.kind in kinds
            )
        )
    )


def _axis(figure: Figure, number: int) -> str:
    """Axis 1 is x and axis 2 is y. Labels stand at the edge, wherever the axes cross."""
    scale = figure.x if number == 1 else figure.y
    sideways = figure.layout == "bars"
    numeric = number == 2 or figure.layout == "scatter"
    upright = (number == 2) != sideways
    order = _set(orientation="maxMin" if sideways and not numeric else "minMax")
    parts = [
        _set(axId=number),
        f"<c:scaling>{order}{_set(max=scale.high, min=scale.low) if numeric else ''}</c:scaling>",
        _set(delete=0, axPos="l" if upright else "b"),
        f"<c:majorGridlines>{_shape(_line(RULE, 0.5))}</c:majorGridlines>" if number == 2 else "",
        _title(_words(scale.title, SOFT, 9, upright=upright)) if scale.title else "",
        f'<c:numFmt formatCode="{xml_text(scale.code)}" sourceLinked="0"/>',
        _set(
            majorTickMark="none", minorTickMark="none", tickLblPos="high" if sideways and numeric else "low"
        ),
        _shape(_line("#aab3bc" if number == 1 else "", 0.75)),
        _lettering(SOFT),
        _set(crossAx=3 - number, crosses="autoZero"),
    ]
    if not numeric:
        skip = round(scale.step)
        parts.append(_set(auto=0, lblAlgn="ctr", lblOffset=100, tickLblSkip=skip, noMultiLvlLbl=1))
        return f"<c:catAx>{''.join(parts)}</c:catAx>"
    edge = figure.layout == "scatter" or any(series.kind == "area" for series in figure.series)
    parts.append(_set(crossBetween="midCat" if edge else "between", majorUnit=scale.step))
    return f"<c:valAx>{''.join(parts)}</c:valAx>"


def chart_xml(figure: Figure) -> str:
    title = _title(_words(figure.title, INK, 10, bold=True)) if figure.title else ""
    area = f"<c:plotArea><c:layout/>{_plots(figure)}{_axis(figure, 1)}{_axis(figure, 2)}</c:plotArea>"
    chart = f"{title}{_set(autoTitleDeleted=int(not title))}{area}{_set(plotVisOnly=0, dispBlanksAs='gap')}"
    frame = _shape(_fill("#fff") + _NO_LINE)
    return f"<c:chartSpace {_SPACES}>{_set(roundedCorners=0)}<c:chart>{chart}</c:chart>{frame}</c:chartSpace>"


def drawing_xml(placed: Sequence[tuple[int, Sequence[Figure | None]]], widths: Sequence[float]) -> str:
    """Each row's figures share its width evenly. Rows count from 0; the charts are rId1 onwards."""
    pixels = [round(7 * width) for width in widths]

    def corner(tag: str, row: int, share: float) -> str:
        column, offset = 0, round(share * (sum(pixels) - 2))
        while offset >= pixels[column]:
            offset -= pixels[column]
            column += 1
        place = {"col": column, "colOff": offset * _PIXEL, "row": row, "rowOff": 0}
        return f"<xdr:{tag}>{''.join(f'<xdr:{k}>{v}</xdr:{k}>' for k, v in place.items())}</xdr:{tag}>"

    anchors: list[str] = []
    for row, figures in placed:
        for i, figure in enumerate(figures):
            if figure is None:
                continue
            n = len(anchors) + 1
            anchors.append(
                f"<xdr:twoCellAnchor>{corner('from', row, i / len(figures))}"
                f'{corner("to", row + 1, (i + 1) / len(figures))}<xdr:graphicFrame macro="">'
                f'<xdr:nvGraphicFramePr><xdr:cNvPr id="{n + 1}" name="Chart {n}" '
                f'descr="{xml_text(figure.description)}"/><xdr:cNvGraphicFramePr/></xdr:nvGraphicFramePr>'
                '<xdr:xfrm><a:off x="0" y="0"/><a:ext cx="0" cy="0"/></xdr:xfrm>'
                f'<a:graphic><a:graphicData uri="{_DRAWING}/chart"><c:chart r:id="rId{n}"/></a:graphicData>'
                "</a:graphic></xdr:graphicFrame><xdr:clientData/></xdr:twoCellAnchor>"
            )
    return f'<xdr:wsDr xmlns:xdr="{_DRAWING}/spreadsheetDrawing" {_SPACES}>{"".join(anchors)}</xdr:wsDr>'
