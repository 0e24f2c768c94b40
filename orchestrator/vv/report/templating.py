"""The Jinja environment that every page is filled in."""

from __future__ import annotations

import functools
import hashlib
import re
from typing import Any

import jinja2

from vv.base import formatting
from vv.base.units import pretty
from vv.checks import english
from vv.checks.resolve import names_used
from vv.report.drawing.charts import STYLES
from vv.report.sections import advice_text, caveats, measured, search, summary_text, value_plots
from vv.report.sections.prose import first_words, picture, prose
from vv.report.template_cache import TemplateCache
from vv.store import level_names

_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff]")


def anchor(kind: str, name: object) -> str:
    """A name for a place in the report that is safe whatever the id holds."""
    text = str(name)
    is_safe = re.fullmatch(r"[A-Za-z0-9._-]+", text)
    return f"{kind}-{text if is_safe else hashlib.sha256(text.encode()).hexdigest()[:12]}"


def heat(score: float) -> str:
    """From orange at 0, through white, to blue at 1: a scale that colour-blind readers can follow."""
    end, weight = ((240, 160, 110), 1 - 2 * score) if score < 0.5 else ((120, 180, 225), 2 * score - 1)
    return "#" + "".join(f"{round(250 + (part - 250) * weight):02x}" for part in end)


@functools.cache
def environment() -> jinja2.Environment:
    env = jinja2.Environment(
        loader=jinja2.PackageLoader("vv.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        bytecode_cache=TemplateCache(),
    )
    env.filters.update(prose=prose, first_words=first_words)
    env.filters.update(
        amount=formatting.amount, share=formatting.share, counted=formatting.count, unit=pretty, heat=heat
    )
    env.globals.update(
        anchor=anchor,
        styles=STYLES,
        listing=formatting.listing,
        level_names=level_names,
        summary_text=summary_text,
        searches=search,
        measured=measured,
        advice_text=advice_text,
        case_remarks=caveats.case_remarks,
        english=english,
        names_used=names_used,
        picture=picture,
        value_colours=value_plots.COLOURS,
    )
    return env


def render(template: str, **context: Any) -> str:
    return _CONTROL.sub("\ufffd", environment().get_template(template).render(context))
