"""A report definition: the title, the key figures, frames, paths and plots of each case, and comparisons."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from vv.base.pictures import data_url
from vv.base.problems import Location, Problems, suggest
from vv.base.units import DATA, UnitError, parse_unit
from vv.checks.resolve import resolve
from vv.checks.syntax import CheckError
from vv.checks.terms import Names, Term
from vv.project.reading.document import Mapping, Node
from vv.project.reading.fields import Fields
from vv.project.report.keys import CONTRAST, DOCUMENT, FIGURE, FRAMES, GRID, PATH, PLOT, REPORT_FILE


@dataclass(frozen=True, slots=True)
class Figure:
    """A key figure, shown on each case's page."""

    name: str
    value: str  # an expression that gives one number for a log


@dataclass(frozen=True, slots=True)
class Plot:
    """Curves on one pair of axes."""

    title: str
    y: dict[str, str]  # each curve's label and expression
    x: str = "time"


@dataclass(frozen=True, slots=True)
class Frames:
    """The images to show of one signal."""

    image: str  # a signal
    boxes: tuple[str, ...] = ()  # signals that list boxes in that image
    at: dict[str, str] = field(default_factory=dict)  # each moment's name, and the condition that first holds then


@dataclass(frozen=True, slots=True)
class PathView:
    """A path seen from above."""

    title: str
    x: str
    y: str
    over: str = ""  # a signal that holds lines to draw behind it


@dataclass(frozen=True, slots=True)
class Contrast:
    """A statistical comparison of the cases that differ in one factor."""

    factor: str  # cases that differ in this alone are compared
    y: dict[str, str]  # each signal's label and expression
    x: str = "time"


@dataclass(frozen=True, slots=True)
class DocumentControl:
    """What makes a report a controlled document."""

    number: str = ""
    revision: str = ""
    organisation: str = ""
    logo: str = ""  # the picture itself, as a data URL
    signatures: tuple[str, ...] = ()  # roles


@dataclass(frozen=True, slots=True)
class FigureGrid:
    """One figure of each case, in a table by two factors."""

    figure: str
    rows: str
    columns: str
    unit: str = ""


@dataclass(frozen=True, slots=True)
class ReportDefinition:
    """What a report shows beyond the verdicts."""

    title: str = ""
    text: str = ""
    figures: tuple[Figure, ...] = ()
    plots: tuple[Plot, ...] = ()
    frames: tuple[Frames, ...] = ()
    paths: tuple[PathView, ...] = ()
    compare: tuple[Contrast, ...] = ()
    document: DocumentControl = DocumentControl()
    grids: tuple[FigureGrid, ...] = ()


def expressions_of(layout: ReportDefinition) -> list[str]:
    plots: list[Plot | Contrast] = [*layout.plots, *layout.compare]
    curves = [text for plot in plots for text in (plot.x, *plot.y.values())]
    moments = [text for frames in layout.frames for text in frames.at.values()]
    return [
        *(figure.value for figure in layout.figures),
        *curves,
        *moments,
        *(t for p in layout.paths for t in (p.x, p.y)),
    ]


def read_report_definition(
    path: Path, names: Names, problems: Problems, factors: Collection[str] | None = None
) -> ReportDefinition:
    """The factors' names are None where they are not known."""
    top = Fields.of_file(path, "the report definition", REPORT_FILE, problems)
    if top is None:
        return ReportDefinition()
    figures = []
    for node in top.items("figures"):
        fields = top.nested(node, "a figure", FIGURE)
        if "value" in fields:
            figure = Figure(fields.text("name") or fields.text("value"), fields.text("value"))
            _number(figure.value, f'figure "{figure.name}"', fields.at("value"), names, problems, varies=False)
            figures.append(figure)
    plots = [_plot(top, node, names) for node in top.items("plots")]
    frames = tuple(_frames(top, node, names) for node in top.items("frames"))
    paths = tuple(_track(top, node, names) for node in top.items("paths"))
    compare = tuple(_contrast(top, node, names, factors) for node in top.items("compare"))
    grids = tuple(_grid(top, node, figures, names, factors) for node in top.items("grids"))
    drawn = tuple(plot for plot in plots if plot.y)
    return ReportDefinition(
        top.text("title"), top.text("text"), tuple(figures), drawn, frames, paths, compare, _document(top), grids
    )


def _document(top: Fields) -> DocumentControl:
    if (node := top.node("document")) is None:
        return DocumentControl()
    fields, logo = top.nested(node, "the document", DOCUMENT), ""
    for path in fields.paths("logo")[:1]:
        if not (logo := data_url(path)):
            fields.error("logo", "has a logo that is not a picture that can be read", "save it as PNG or JPEG")
    roles = tuple(ref.id for ref in fields.refs("signatures"))
    return DocumentControl(fields.text("number"), fields.text("revision"), fields.text("organisation"), logo, roles)


def _track(top: Fields, node: Node, names: Names) -> PathView:
    fields = top.nested(node, "a path", PATH)
    track = PathView(fields.text("title", "Path"), fields.text("x"), fields.text("y"), fields.text("over"))
    owner = f'path "{track.title}"'
    given = [key for key in ("x", "y") if key in fields]
    terms = [_number(fields.text(key), owner, fields.at(key), names, top.problems, varies=True) for key in given]
    drawn = [term.unit for term in terms if term and term.unit]
    if names.signals is not None and len({unit.dimension for unit in drawn}) > 1:
        top.problems.error(fields.at("y"), f"{owner} draws {drawn[0]} and {drawn[1]} to one scale", "make it a plot")
    _data_signal(fields, "over", track.over, names)
    return track


def _grid(top: Fields, node: Node, figures: list[Figure], names: Names, factors: Collection[str] | None) -> FigureGrid:
    fields = top.nested(node, "a grid", GRID)
    grid = FigureGrid(*(fields.text(key) for key in ("figure", "rows", "columns", "unit")))
    values = {figure.name: figure.value for figure in figures}
    for key, known in (("figure", values), ("rows", factors), ("columns", factors)):
        if key in fields and known is not None and fields.text(key) not in known:
            what = "one of the figures" if key == "figure" else "a factor of the matrix"
            fields.error(key, f'names "{fields.text(key)}", which is not {what}', suggest(fields.text(key), known))
    if grid.unit and grid.figure in values:
        try:
            term = _number(values[grid.figure], "", fields.at("figure"), names, Problems(), varies=False)
            (term.unit if term and term.unit else parse_unit(grid.unit)).to(parse_unit(grid.unit))
        except UnitError as error:
            fields.error("unit", f"cannot show {grid.figure} in {grid.unit}: {error}")
    return grid


def _contrast(top: Fields, node: Node, names: Names, factors: Collection[str] | None) -> Contrast:
    fields = top.nested(node, "a comparison", CONTRAST)
    contrast = Contrast(fields.text("factor"), _curves(fields), fields.text("x", "time"))
    if "factor" in fields and factors is not None and contrast.factor not in factors:
        message = f'names "{contrast.factor}", which is not a factor of the matrix'
        fields.error("factor", message, suggest(contrast.factor, factors))
    for key, text in (("x", contrast.x), *(("y", text) for text in contrast.y.values())):
        _number(text, "a comparison", fields.at(key), names, top.problems, varies=True)
    return contrast


def _data_signal(fields: Fields, key: str, name: str, names: Names) -> None:
    data = [signal for signal, unit in (names.signals or {}).items() if unit == DATA]
    if name and names.signals is not None and name not in data:
        fields.error(key, f'has {key} "{name}", which is no signal with the unit data', suggest(name, data))


def _curves(fields: Fields) -> dict[str, str]:
    curves = fields.node("y")
    if isinstance(curves, Mapping):
        labelled = fields.labelled(curves, fields.owner)
        return {label: labelled.text(label) for label in curves.values}
    return {ref.id: ref.id for ref in fields.refs("y")}


def _frames(top: Fields, node: Node, names: Names) -> Frames:
    fields = top.nested(node, "an entry of frames", FRAMES)
    image, boxes = fields.text("image"), tuple(ref.id for ref in fields.refs("boxes"))
    for key, name in (("image", image), *(("boxes", name) for name in boxes)):
        _data_signal(fields, key, name, names)
    moments = fields.node("at")
    if isinstance(moments, Mapping):
        named = fields.labelled(moments, "an entry of frames")
        at = {name: (named.text(name), named.at(name)) for name in moments.values}
    else:
        at = {ref.id: (ref.id, ref.where) for ref in fields.refs("at")}
    for name, (text, where) in at.items():
        try:
            if not resolve(text, names).is_condition:
                top.problems.error(where, f'moment "{name}" gives a number, not a condition', f"try {text} > 0")
        except CheckError as error:
            top.problems.error(where, f'moment "{name}" {error.message}', error.hint)
    return Frames(image, boxes, {name: text for name, (text, _) in at.items()})


def _plot(top: Fields, node: Node, names: Names) -> Plot:
    fields = top.nested(node, "a plot", PLOT)
    y = _curves(fields)
    plot = Plot(fields.text("title") or ", ".join(y), y, fields.text("x", "time"))
    owner = f'plot "{plot.title}"'
    _number(plot.x, owner, fields.at("x"), names, top.problems, varies=True)
    terms = [_number(text, owner, fields.at("y"), names, top.problems, varies=True) for text in y.values()]
    drawn = [term.unit for term in terms if term and term.unit]
    if names.signals is not None and (other := next((u for u in drawn if u.dimension != drawn[0].dimension), None)):
        top.problems.error(fields.at("y"), f"{owner} draws {drawn[0]} and {other} on one axis", "make two plots")
    return plot


def _number(
    text: str,
    owner: str,
    where: Location,
    names: Names,
    problems: Problems,
    varies: bool,
) -> Term | None:
    try:
        term = resolve(text, names)
    except CheckError as error:
        problems.error(where, f"{owner} {error.message}", error.hint)
        return None
    if term.uses("reference") or (varies and term.uses("measure")):
        problems.error(where, f"{owner} reads a reference or a Python measure, which only a check can")
    elif term.is_condition:
        problems.error(where, f"{owner} gives a condition, not a number", f"try duration({text})")
    elif term.varies and not varies:
        problems.error(where, f"{owner} has a value at each sample", f"reduce it to one, as in max({text})")
    return term
