"""The file in which `vv review` records fingerprints: NAME.reviews.json, beside the requirements file NAME.yaml."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from vv.base.problems import BadInput, Location, Problems
from vv.base.text import read_text, save
from vv.project.reading.document import MAX_BYTES

FORMAT = 1


@dataclass(frozen=True, slots=True)
class Review:
    """The fingerprints of a requirement and its links when they were last reviewed."""

    text: str  # the requirement's fingerprint; empty if only a verifier of it was reviewed
    links: dict[str, str]  # for each link, the fingerprints of its two ends with a space between


def review_file(requirements: Path) -> Path:
    return requirements.with_suffix(".reviews.json")


def _read(path: Path) -> dict[str, Review]:
    try:
        stored = json.loads(read_text(path, MAX_BYTES))
        if stored["format"] != FORMAT:
            raise BadInput.at(path, f"the file has format {stored['format']}, but vv reads {FORMAT}", "upgrade vv")
        return {
            name: Review(str(review["text"]), {link: str(ends) for link, ends in review["links"].items()})
            for name, review in stored["reviews"].items()
        }
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        hint = "restore it from version control, or delete it and review again"
        where = Location.of(path, getattr(error, "lineno", 1))
        raise BadInput.at(where, "this record of reviews is damaged", hint) from None


def read_reviews(files: Iterable[Path], homes: Mapping[str, str], problems: Problems) -> dict[str, Review]:
    """A review follows a requirement that moves to another file. The record beside its present file counts first."""
    reviews: dict[str, Review] = {}
    for file in files:
        try:
            stored = _read(review_file(file)) if file.is_file() and review_file(file).exists() else {}
        except BadInput as error:
            problems.extend(error.problems)
            continue
        except OSError:  # a name that is too long, and so names no file
            continue
        here = Location.of(file).file
        reviews |= {name: review for name, review in stored.items() if name not in reviews or homes.get(name) == here}
    return reviews


def add_reviews(requirements: Path, reviews: Mapping[str, Review]) -> Path:
    path = review_file(requirements)
    merged = {**(_read(path) if path.exists() else {}), **reviews}
    stored = {"format": FORMAT, "reviews": {name: asdict(review) for name, review in merged.items()}}
    save(path, (json.dumps(stored, indent=1, sort_keys=True, ensure_ascii=False) + "\n").encode())
    return path
