"""Follow a check's guards down to its comparisons: which guards never held, and what was measured where they did."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from vv.base.units import SECOND, Unit
from vv.checks import conditions, temporal
from vv.checks.conditions import Condition
from vv.checks.evaluate import TOP, Evaluation, Stance
from vv.checks.functions import FUTURE, TEMPORAL
from vv.checks.log import Flags, Floats
from vv.checks.series import held_on, joined_times, on_common_times
from vv.checks.terms import COMPARISONS, LOGIC, Term
from vv.checks.windows import Window, stretch


@dataclass(frozen=True, slots=True)
class Measurement:
    """A measured value against its limit. A response that never came has no value."""

    value: float
    limit: float
    headroom: float
    is_broken: bool
    unit: Unit | None
    typed: tuple[Unit, float, float] | None = None  # as a comparison's


@dataclass(frozen=True, slots=True)
class _Moments:
    """The samples at which a part of a check matters."""

    time: Floats
    flags: Flags

    def on(self, time: Floats) -> Flags:
        return held_on(time, self.time, self.flags, False)

    def where(self, condition: Condition) -> _Moments:
        time = joined_times(self.time, condition.time)
        return _Moments(time, self.on(time) & (condition.on(time).truth > 0))


class Relevance:
    """Of one check on one log. `moments` is None for a part that is judged at the log's start alone."""

    def __init__(self, evaluation: Evaluation, check: Term) -> None:
        self.evaluation = evaluation
        self.vacuous: dict[str, None] = {}  # the conditions of implications that never occurred
        self.breaches: list[Condition] = []  # where a comparison that was demanded is false
        self.overdue: list[tuple[Floats, float]] = []  # the triggers of a response that came late, and its deadline
        self._measured: list[Measurement] = []
        self.is_exercised = self._follow(check, TOP, None, is_demanded=True)

    @property
    def worst(self) -> Measurement | None:
        """Of several in different units, the one with the least headroom for its size."""
        is_one_unit = len({found.unit for found in self._measured}) == 1

        def urgency(found: Measurement) -> tuple[bool, float]:
            size = 1.0 if is_one_unit else max(abs(found.value), abs(found.limit)) or 1.0
            return not found.is_broken, -math.inf if math.isnan(found.headroom / size) else found.headroom / size

        return min(self._measured, key=urgency, default=None)

    def _follow(self, term: Term, stance: Stance, moments: _Moments | None, is_demanded: bool) -> bool:
        """Returns whether anything was asked of the system. A part `is_demanded` if the check fails with it."""
        if not (is_demanded or term.uses("implies")):
            return True
        if term.op == "implies":
            return self._implication(term, stance, moments, is_demanded)
        if term.op in LOGIC:
            pairs = zip(term.args, stance.of_operands(term), strict=True)
            found = [self._follow(part, own, moments, is_demanded and term.op == "and") for part, own in pairs]
            return any(found) if term.op == "and" else all(found)
        if term.op in TEMPORAL:
            return self._temporal(term, stance, moments, is_demanded)
        if is_demanded and term.op in COMPARISONS and not term.is_text:
            self._comparison(term, stance, moments)
        everywhere = _Moments(self.evaluation.time, np.ones(len(self.evaluation.time), bool))
        for part in (*term.args, *filter(None, [term.where])):
            self._follow(part, TOP, everywhere, is_demanded=False)
        return True

    def _implication(self, term: Term, stance: Stance, moments: _Moments | None, is_demanded: bool) -> bool:
        (guard, demand), (own, other) = term.args, stance.of_operands(term)
        self._follow(guard, own, moments, is_demanded=False)
        active = moments and moments.where(self.evaluation.condition(guard, replace(own, early=-1)))
        has_occurred = active.flags.any() if active else self.evaluation.verdict(guard, own)[0] > 0
        active = active and self._once_begun(demand, other, active)
        if active.flags.any() if active else has_occurred:
            return self._follow(demand, other, active, is_demanded)
        self.vacuous[f"{guard.text}, once {demand.text} can be judged" if has_occurred else guard.text] = None
        self._follow(demand, other, moments, is_demanded=False)
        return False

    def _once_begun(self, demand: Term, stance: Stance, moments: _Moments) -> _Moments:
        """Without those at which a demand is passed over because it starts late."""
        held = self.evaluation.condition(demand, stance)
        if held.begins <= self.evaluation.start:
            return moments
        is_excused = (held.time < held.begins) & np.isposinf(held.margin)
        return moments.where(conditions.plain(held.time, (~is_excused).view(np.int8)))

    def _temporal(self, term: Term, stance: Stance, moments: _Moments | None, is_demanded: bool) -> bool:
        window = self.evaluation.window(term)
        if is_demanded and term.op in ("eventually", "until") and not (window.closes_from_end or window.opens_from_end):
            self._response(term, stance, moments, window)
        is_demanded &= term.op in ("always", "historically")
        if not (is_demanded or term.uses("implies")):
            return True
        pairs = zip(term.args, stance.of_operands(term), strict=True)
        reached = self._reached(term, moments, window)
        return all([self._follow(part, own, reached, is_demanded) for part, own in pairs])  # noqa: C419 (each is followed)

    def _reached(self, term: Term, moments: _Moments | None, window: Window) -> _Moments:
        """The samples in the window of any of the moments."""
        evaluation = self.evaluation
        window = Window(0.0, window.closes, False, window.closes_from_end) if len(term.args) > 1 else window
        if moments is None or window.closes_from_end or window.opens_from_end or not moments.flags.any():
            time = moments.time if moments else evaluation.time
            flags, held = np.zeros(len(time), bool), np.flatnonzero(moments.flags) if moments else np.zeros(1, np.intp)
            if held.size and term.op in FUTURE:
                flags[stretch(time, window, time[held[0]], evaluation.end).rows] = True
                flags[: held[0]] = False
            elif held.size:
                flags[: held[-1] + 1] = True
            return _Moments(time, flags)
        if not window.is_usable:
            return _Moments(moments.time, np.zeros(len(moments.time), bool))
        first, last = temporal.window_rows(moments.time, window, term.op in FUTURE)
        first, last = (rows[moments.flags & (first <= last)] for rows in (first, last))
        size = len(moments.time) + 1
        depth = np.bincount(first, minlength=size) - np.bincount(last + 1, minlength=size)
        return _Moments(moments.time, depth.cumsum()[:-1] > 0)

    def _comparison(self, term: Term, stance: Stance, moments: _Moments | None) -> None:
        evaluation = self.evaluation
        is_mirrored = is_a_limit(term.args[0]) and not is_a_limit(term.args[1])
        if not term.reads_the_log:
            return
        if moments is None:
            values = [evaluation.figure(side) for side in term.args]
            truth, headroom = evaluation.verdict(term, stance)
        else:
            held = evaluation.condition(term, stance)
            time = joined_times(moments.time, held.time)
            held = held.on(time)
            usable = moments.on(time) & (held.truth != 0) & (time >= held.begins)
            if not usable.any():
                return
            row = int(np.where(usable, held.margin, np.inf).argmin())
            own_time, *sides = on_common_times(*map(evaluation.series, term.args))
            values = [float(held_on(time, own_time, side, np.nan)[row]) for side in sides]
            truth, headroom = int(held.truth[row]), float(held.margin[row])
            if truth < 0:
                self.breaches.append(conditions.plain(time, (usable & (held.truth < 0)).view(np.int8)))
        if truth:
            value, limit = values[::-1] if is_mirrored else values
            self._measured.append(
                Measurement(value, limit, headroom, truth < 0, term.unit, None if is_mirrored else term.typed)
            )

    def _response(self, term: Term, stance: Stance, moments: _Moments | None, window: Window) -> None:
        """The longest delay from any of the moments to the goal."""
        evaluation = self.evaluation
        _, goal = evaluation.temporal_operands(term, stance)
        time = joined_times(moments.time, goal.time) if moments else goal.time
        if moments:
            truth = evaluation.condition(term, stance).on(time).truth
            asked = np.flatnonzero(moments.on(time) & (truth != 0))
            is_late = truth[asked] < 0
        else:
            verdict = evaluation.verdict(term, stance)[0]
            asked, is_late = np.zeros(abs(verdict), np.intp), np.full(abs(verdict), verdict < 0)
        if not asked.size:
            return
        self.overdue.append((time[asked[is_late]], window.closes))
        opened = (
            np.minimum(temporal.window_rows(time, window, is_ahead=True)[0][asked], len(time) - 1)
            if window.opens
            else asked
        )
        answers = np.where(goal.on(time).truth > 0, time, np.inf)
        delays = np.maximum(np.minimum.accumulate(answers[::-1])[::-1][opened] - time[asked], window.opens)
        delay = float(f"{delays[is_late | np.isfinite(delays)].max(initial=window.opens):.9g}")
        headroom = float(conditions.difference(window.closes, delay)[0])
        if not is_late.any() or headroom < 0:  # or else `until` failed by what had to hold meanwhile
            typed = term.window[1].typed
            self._measured.append(Measurement(delay, window.closes, headroom, bool(is_late.any()), SECOND, typed))


def is_a_limit(term: Term) -> bool:
    """A fixed value, or a table of them."""
    return not term.reads_the_log or term.op == "lookup" or (term.op == "convert" and is_a_limit(term.args[0]))
