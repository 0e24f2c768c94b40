"""The keys of a requirements file."""

from __future__ import annotations

from vv.project.reading.keys import (
    FILE,
    ID,
    NAME,
    SELECTION,
    TEXT,
    TITLE,
    Key,
    Keys,
    choice,
    either,
    flag,
    free,
    listing,
    names,
    nested,
    text,
    whole,
)

RECORDS = ("review", "inspection", "analysis")
_ATTRIBUTES = free("Free-form; shown and exported.")
_FOREIGN_ID = text("Its identifier in the tool that it came from.")
_MAX_GAP = whole("A gap of more usual steps than this is missing data.", 1)
_LASTS = text("A shorter log can fail, but not pass.")
_DATE = text("As in 2031-03-04.").required("2031-03-04")

LINK = Keys(
    type=text("The relation."), to=names("Requirements.").required("R1"), attributes=_ATTRIBUTES, foreign_id=_FOREIGN_ID
)
LOOSE_LINK = Keys({"from": text("An id.").required("R1")}, LINK)
REQUIREMENT = Keys(
    id=ID,
    title=TITLE,
    text=text("What shall hold."),
    parent=names("The requirements that this one refines, and that take its verdict."),
    implemented_by=names("Components."),
    verified_by=names("Verifiers."),
    attributes=_ATTRIBUTES,
    normative=flag("False for a heading or a note, which needs no verifier."),
    under=text("The item that this one stands under in the document. It has no bearing on verdicts."),
    links=listing("Other relations.", LINK),
    markup=choice("How the text is written.", "plain", "markdown"),
    attachments=names("Files, relative to this one."),
    foreign_id=_FOREIGN_ID,
)
RECORD = Keys(
    result=choice("How it ended.", "pass", "fail", "open").required("pass"),
    by=text("Who carried it out. One that is open needs no by and no date.").like("the safety team"),
    date=text(_DATE.description).like("2031-03-04"),
    note=TEXT,
    file=names("Evidence."),
)
VERIFIER = Keys(
    id=ID,
    title=TITLE,
    text=TEXT,
    check=text("Judges each case's log, as in max(abs(accel)) < 3 m/s^2.").like("max(speed) < 3 m/s"),
    junit=names("JUnit XML files; wildcards work."),
    **{kind: nested(f"The {kind} that people carried out.", RECORD) for kind in RECORDS},
    tests=names("The tests in those files that count; all by default."),
    cases=free("The cases to which it applies, as in {weather: [fog, rain]}; all by default."),
    lasts=_LASTS,
    pass_rate=text("The share of each design's cases that must pass, as in 95 %."),
    confidence=text("With which that share must be shown, as in 90 %."),
    reference=either(
        "What reference(x) reads.", text("A log file."), free("The levels in which the reference case differs.")
    ),
    max_age=text("Older evidence is inconclusive, as in 30 days."),
    max_gap=_MAX_GAP,
)
WAIVER = Keys(
    id=text(ID.description),
    verifier=text("The verifier whose failures are waived.").required("V2"),
    cases=either("The cases in which they are.", Key("Every case.", {"const": "all"}), SELECTION).required(
        "{weather: fog}"
    ),
    reason=text("Why.").required("why"),
    by=text("Who granted it."),
    expires=_DATE,
)
MEASURE = Keys(
    use=text("file.py:function, which is called with the log and the parameters.").required("kpis.py:dose"),
    unit=text("Of what it gives.").required("m/s"),
)
REQUIREMENTS_FILE = Keys(
    FILE,
    name=NAME,
    title=TITLE,
    text=TEXT,
    requirements=listing("Requirements, headings and notes.", REQUIREMENT),
    verifiers=listing("What decides the requirements.", VERIFIER),
    waivers=listing("Failures that do not hold up the gate.", WAIVER),
    max_gap=_MAX_GAP,
    lasts=_LASTS,
    define=free(
        "Names that checks may use.",
        either("What it stands for.", text("A formula."), nested("A measure in Python.", MEASURE)).schema,
    ),
    wording=flag("False turns off the warnings of weak wording."),
    imported_from=text("Written by vv import, which updates no file that lacks it."),
    loose_links=listing("Links with an end outside the project.", LOOSE_LINK),
)
