"""The keys of a report definition."""

from __future__ import annotations

from vv.project.reading.keys import FILE, NAME, TEXT, TITLE, Keys, either, free, listing, names, nested, text

_CURVES = either("What is drawn.", names("Expressions."), free("Labels and their expressions.")).required("speed")
_X = text("time by default.")
FIGURE = Keys(name=NAME, value=text("As in max(speed).").required("max(speed)"))
PLOT = Keys(title=TITLE, y=_CURVES, x=_X)
FRAMES = Keys(
    image=text("A signal that holds images.").required("camera"),
    boxes=names("Signals that list boxes in that image."),
    at=either("The moments to show.", names("Conditions."), free("Names and their conditions.")),
)
PATH = Keys(
    title=TITLE,
    x=text("The position across the page.").required("x"),
    y=text("The position up the page.").required("y"),
    over=text("A signal that holds lines to draw behind it."),
)
CONTRAST = Keys(factor=text("What the cases differ in.").required("weather"), y=_CURVES, x=_X)
GRID = Keys(
    figure=text("The name of one of the figures.").required("Impact speed"),
    rows=text("A factor.").required("speed"),
    columns=text("Another factor.").required("overlap"),
    unit=text("In which it is shown; the figure's own by default."),
)
DOCUMENT = Keys(
    number=text("Its number in your document system."),
    revision=text("As in B."),
    organisation=text("Who issues it."),
    logo=text("A PNG or JPEG file."),
    signatures=names("The roles that sign it, as in Safety assessor."),
)
REPORT_FILE = Keys(
    FILE,
    title=TITLE,
    text=TEXT,
    document=nested("Document control.", DOCUMENT),
    figures=listing("Key figures of each case.", FIGURE),
    grids=listing("A figure of each case, by two factors.", GRID),
    frames=listing("Images of each case at its key moments.", FRAMES),
    paths=listing("Each case's path, seen from above.", PATH),
    plots=listing("Plots of each case.", PLOT),
    compare=listing("Statistics of cases that differ in one factor.", CONTRAST),
)
