"""The keys of a suite file."""

from __future__ import annotations

from vv.project.matrix.keys import MATRIX_FILE
from vv.project.reading.keys import FILE, NAME, Keys, choice, either, flag, free, listing, names, text

RECORDINGS = Keys(
    name=text("Its level of the factor matrix.").required("track"),
    logs=names("Files and folders.").required("../logs/track"),
    requirements=names("Those that it is held against; the suite's by default."),
    time=text("The time column."),
    time_unit=text("Of a time column that states none."),
    by=names("Columns that split the rows into cases."),
    column=either(
        "Other names or units for columns.", names("As in v=speed (km/h)."), free("As in {v: speed (km/h)}.")
    ),
    decimal=choice("The decimal mark, where a file leaves it unclear.", "point", "comma"),
    mixed_rows=flag("Read rows of several things as one log."),
    signals=text("A signals file, with short names and units for channels."),
    report=text("A report definition for its cases."),
)
SUITE_FILE = Keys(
    FILE,
    name=NAME,
    requirements=names("All that must be shown, beside those of its matrices."),
    matrices=names("Their files."),
    recordings=listing("Recorded logs.", RECORDINGS),
    report=text("The report definition's file."),
    gate=MATRIX_FILE["gate"],
)
