"""Images in a log, and in the report."""

import base64
import io
import json

import numpy as np
import pytest
from PIL import Image

from vv.base.problems import Problems
from vv.checks.evaluate import Evaluation
from vv.checks.log import Log
from vv.checks.terms import Names
from vv.checks.verdict import Outcome
from vv.execution.images import MOST_IMAGES, ImageSampler
from vv.project.report.definition import Frames, read_report_definition
from vv.report.sections.frames import pictures


def grey(jpeg):
    return round(np.array(Image.open(io.BytesIO(base64.b64decode(jpeg)))).mean())


def shown(count, frames, found=None, outcomes=None):
    """Of a log with a frame on every other row, each as bright as its number."""
    album, rows = ImageSampler(), range(2 * count)
    for row in rows[::2]:
        album.add(row, np.full((50, 100), row // 2, np.uint8))
    kept = {row: json.dumps(image, separators=(",", ":")) for row, image in album.by_row().items()}
    data = {"eye": [None if row % 2 else kept.get(row, "{}") for row in rows]}
    data["found"] = [json.dumps(found[row]) if row in (found or {}) else None for row in rows]
    log = Log(np.array(rows, float), {}, {"eye": "data", "found": "data"}, data)
    return pictures(frames, log, Evaluation(log), outcomes or {}, Names(log.units))


@pytest.mark.parametrize("count", [1, 100, 101, 102, 201, 250])
def test_a_log_keeps_an_even_choice_of_frames_and_the_last(count):
    album = ImageSampler()
    for row in range(count):
        album.add(row, image := np.full((20, 20, 3), row, np.uint8))
        image[:] = 0
    kept = album.by_row()
    assert min(count, MOST_IMAGES / 2) <= len(kept) <= MOST_IMAGES + 1
    assert (min(kept), max(kept)) == (0, count - 1) and len(set(np.diff(list(kept)[:-1]))) <= 1
    assert [grey(image["jpeg"]) for image in kept.values()] == pytest.approx(list(kept), abs=1)


def test_a_moment_shows_the_frame_that_the_system_had():
    wanted = (Frames("eye", at={"Late": "time >= 7 s", "Also": "time > 5 s", "Never": "time < 0 s"}),)
    found = shown(10, wanted, outcomes={"V1": Outcome("fail", failed_at=2.0)})
    assert [(p.time, p.moments) for p in found] == [(2, ["V1 fails"]), (6, ["Late", "Also"]), (18, ["End"])]
    thinned, _ = shown(150, wanted)
    assert (thinned.time, thinned.moments) == (8, ["After: Late", "After: Also"])
    assert [p.moments for p in shown(10, ())] == [["Start"], ["Halfway"], ["End"]]


def test_boxes_are_drawn_only_in_the_frame_that_they_belong_to():
    odd = [None, "text", {"box": [1, 2]}, {"box": [None] * 4}, {"box": [200, 0, 5, 5]}, {"label": "x"}]
    found = {0: [{"box": [10, 10, 20, 25], "label": "cow", "confidence": 0.5}, [90, -5, 50, 10], *odd]}
    first, _, last = shown(10, (Frames("eye", ("found",)),), found)
    assert [(box.place, box.text) for box in first.boxes] == [((10, 20, 20, 50), "cow 0.50"), ((90, 0, 10, 10), "")]
    assert last.boxes == []


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("{image: eey}", 'did you mean "eye"'),
        ("{image: eye, boxes: speed}", "no signal with the unit data"),
        ("{image: eye, at: {Fast: speed}}", "a number, not a condition"),
        ("{image: eye, at: [sped > 1]}", 'did you mean "speed"'),
        ("{boxes: eye}", "image"),
    ],
)
def test_a_wrong_entry_of_frames_is_named_by_its_line(tmp_path, entry, words):
    (tmp_path / "report.yaml").write_text(f"frames:\n  - {entry}\n")
    read_report_definition(tmp_path / "report.yaml", Names({"eye": "data", "speed": "m/s"}), problems := Problems())
    [problem] = problems
    assert problem.where.line == 2 and words in str(problem)
