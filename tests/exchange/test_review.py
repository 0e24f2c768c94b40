from pathlib import Path

import pytest

from exchanging import edit, messages, write
from vv.base.problems import BadInput
from vv.workflows.review import record_review


def suspect():
    return [message for message in messages(".") if "suspect" in message]


@pytest.fixture
def reviewed(project):
    before = Path("requirements.yaml").read_bytes()
    record_review(None, Path())
    assert Path("requirements.yaml").read_bytes() == before
    assert not suspect()


def test_nothing_is_suspect_before_a_review(project):
    edit("requirements.yaml", "shall move", "shall fly")
    assert not suspect()


@pytest.mark.parametrize(
    ("old", "new", "links"),
    [
        ("shall move", "shall fly", [("parent R0", "R1"), ("implemented by CTL", "R1"), ("verified by V1", "R1")]),
        (
            "title: Ride",
            "title: Ride\n    text: It shall ride.",
            [("", "R0"), ("parent R0", "R1"), ("parent R0", "R2")],
        ),
        ("< 3 m/s^2", "< 30 m/s^2", [("verified by V2", "R2")]),
        ("verified_by: V2", "verified_by: V1", [("verified by V1", "R2"), ("verified by V2", "R2")]),
        ("text: The cart shall move.", "text: |\n      The cart\n      shall  move.", []),
        ("last(position) > 1 m", "last( position )>1 m", []),
    ],
)
def test_a_change_flags_the_links_that_it_touches_and_rewrapping_none(reviewed, old, new, links):
    edit("requirements.yaml", old, new)
    expected = [f'the link "{link}" of requirement {name}' if link else f"requirement {name}" for link, name in links]
    assert [message.partition(" is suspect")[0] for message in suspect()] == expected


def test_reviewing_one_item_clears_its_links_alone(reviewed, project):
    edit("requirements.yaml", "> 1 m", "> 2 m")
    edit("requirements.yaml", "< 3 m/s^2", "< 4 m/s^2")
    assert "3 links of 1 requirement" in project.vv("review", "R1", expect=0).stdout
    assert [("V2" in message) for message in suspect()] == [True]
    record_review(["V2"], Path())
    assert not suspect()


def test_an_unknown_id_or_one_of_two_files_records_nothing(project):
    with pytest.raises(BadInput, match="no requirement or verifier"):
        record_review(["R1", "R9"], Path())
    write("other.yaml", "requirements: [{id: R1}]")
    with pytest.raises(BadInput, match="in each of"):
        record_review(["R1"], Path())
    assert not list(Path().glob("*.json"))


def test_a_damaged_record_is_an_error_and_not_a_clean_slate(reviewed):
    write("requirements.reviews.json", "<<<<<<< HEAD")
    assert "this record of reviews is damaged" in messages(".")
