"""The check language as the manual defines it, sample by sample and with no thought of speed.

A formula is a name, a number, or a tuple of an operator and its operands. A temporal operator has its window first:
None, or two ends, each in seconds or ("end", seconds before it). A missing value is None, and truth is 1, -1, or 0 for
unknown. Times must be exact in binary, since nothing here allows for rounding.
"""

import itertools
import math
import operator
import statistics

LATE = "late"  # the value of what has not started yet
COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
COMPARISONS |= {"==": operator.eq, "!=": operator.ne}
LOGIC = {"not": operator.neg, "and": min, "or": max, "implies": lambda a, b: max(-a, b)}
TEMPORAL = ("always", "eventually", "until", "historically", "once", "since")
DEFINED = {"twice": ("*", 2, "a"), "high": (">", "twice", 2)}


def _lookup(x, *table):
    points = list(zip(table[::2], table[1::2], strict=True))
    for (x0, y0), (x1, y1) in itertools.pairwise(points):
        if x0 <= x <= x1:
            return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
    return points[0][1] if x < points[0][0] else points[-1][1]


POINTWISE = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: a / b if b else None,
    "**": lambda a, b: a**b if a or b >= 0 else None,
    "abs": abs,
    "sqrt": lambda x: math.sqrt(x) if x >= 0 else None,
    "sign": lambda x: (x > 0) - (x < 0),
    "sin": math.sin,
    "cos": math.cos,
    "tan": math.tan,
    "atan2": math.atan2,
    "hypot": math.hypot,
    "min": min,
    "max": max,
    "clip": lambda x, low, high: min(max(x, low), high) if low <= high else None,
    "lookup": _lookup,
}


def written_window(window):
    ends = (f"end - {end[1]}" if isinstance(end, tuple) else str(end) for end in window or ())
    return f"[{', '.join(ends)}]" if window else ""


def written(formula):
    if not isinstance(formula, tuple):
        return str(formula)
    op, *parts = formula
    if op in TEMPORAL:
        op += written_window(parts.pop(0))
    parts = [written(part) for part in parts]
    if formula[0] == "in":
        return f"({parts[0]} in ({', '.join(parts[1:])}))"
    if formula[0] in (*COMPARISONS, "+", "-", "*", "/", "**", "and", "or", "implies", "until", "since"):
        return f"({parts[0]} {op} {parts[1]})"
    return f"({op}({', '.join(parts)}))"


def compared(op, left, right):
    if left is None or right is None:
        return 0
    if not isinstance(left, str) and (left % 1 or right % 1) and math.isclose(left, right, rel_tol=1e-9):
        right = left
    return 1 if COMPARISONS[op](left, right) else -1


def shares(times, end):
    """How long each sample holds. Those with one time stamp share its span."""
    return [(min((later for later in times if later > t), default=end) - t) / times.count(t) for t in times]


class Slow:
    def __init__(self, time, signals, max_gap=math.inf, parameters=None, reference=None):
        self.parameters, self.reference = parameters or {}, reference
        self.step = statistics.median_low([b - a for a, b in itertools.pairwise(time) if b > a])
        self.time, self.signals = [], {name: [] for name in signals}
        for row, now in enumerate(time):
            is_gap = row and now - time[row - 1] > max_gap * self.step
            while is_gap and self.time[-1] + self.step < now:
                self._add(self.time[-1] + self.step, dict.fromkeys(signals))
            self._add(now, {name: values[row] for name, values in signals.items()})
        self.rows, self.start, self.end = range(len(self.time)), time[0], time[-1]

    def _add(self, now, row):
        self.time.append(now)
        for name, value in row.items():
            self.signals[name].append(None if value != value or value == "-" else value)

    def in_force(self, opens, closes):
        """The rows in a window, with the one that still holds when it opens."""
        following = [*self.time[1:], -math.inf]
        rows = [j for j in self.rows if self.time[j] <= closes and (self.time[j] >= opens or following[j] > opens)]
        return rows if opens <= closes else []

    def ends(self, window, now):
        window = window or (0, ("end", 0))
        return [self.end - end[1] if isinstance(end, tuple) else now + end for end in window]

    def number(self, formula, i):
        if not isinstance(formula, tuple):
            return self._named(formula, i) if isinstance(formula, str) else formula
        op, *parts = formula
        if op == "if":
            truth = self.truth(parts[0], i)
            return self.number(parts[1 if truth > 0 else 2], i) if truth else None
        if op == "reference":
            other, now = self.reference, self.time[i]
            rows = [j for j in other.rows if other.time[j] <= now <= other.end]
            return other.number(parts[0], rows[-1]) if rows else None
        if op not in POINTWISE and op != "fill":
            return self._filtered(op, i, *parts)
        values = [self.number(part, i) for part in parts]
        if LATE in values:
            return LATE
        if op == "fill":
            return values[values[0] is None]
        return None if None in values else POINTWISE[op](*values)

    def _named(self, name, i):
        if name in DEFINED:
            return self.number(DEFINED[name], i)
        if name in self.signals:
            return self.signals[name][i]
        return self.time[i] if name == "time" else name[1:-1] if name[0] == '"' else self.parameters[name]

    def _filtered(self, op, i, operand, length=0):
        time, now = self.time, self.time[i]
        values = {j: value for j in range(i + 1) if (value := self.number(operand, j)) != LATE}
        if not values:
            return LATE
        if op == "hold":
            fresh = [value for j, value in values.items() if value is not None and now - time[j] <= length]
            return fresh[-1] if fresh else None
        if op == "derivative":
            j = max((j for j in values if time[j] < now), default=None)
            if j is None:
                return LATE
            return None if None in (values[i], values[j]) else (values[i] - values[j]) / (now - time[j])
        if now - length < time[min(values)]:
            return LATE
        if op == "delay":
            return values[max(j for j in values if time[j] <= now - length)]
        rows = [j for j in self.in_force(now - length, now) if j in values]
        seen = [values[j] for j in rows]
        if None in seen:
            return None
        if op != "moving_mean":
            return min(seen) if op == "moving_min" else max(seen)
        spans = shares(time, self.end + self.step)
        weights = [spans[j] if time[j] >= now - length else time[j + 1] - (now - length) for j in rows[:-1]]
        return statistics.fmean(seen, [*weights, min(spans[i], self.step)])

    def truth(self, formula, i, sought=False, helps=True):
        """`helps` if its truth is good for the check, and `sought` if one sample with the good truth may be enough."""
        if isinstance(formula, str):
            return self.truth(DEFINED.get(formula, ("!=", formula, 0)), i)
        op, *parts = formula
        if op in COMPARISONS:
            return compared(op, *(self.number(part, i) for part in parts))
        if op == "in":
            return max(self.truth(("==", parts[0], one), i) for one in parts[1:])
        if op in LOGIC:
            first = self.truth(parts[0], i, sought, helps != (op in ("not", "implies")))
            return LOGIC[op](first, *(self.truth(part, i, sought, helps) for part in parts[1:]))
        if op == "missing":
            return 1 if self.number(parts[0], i) is None else -1
        if op == "changes":
            return compared("!=", self.number(parts[0], i), self.number(parts[0], i - 1)) if i else -1
        if op in ("rises", "falls"):
            sign = 1 if op == "rises" else -1
            return min(sign * self.truth(parts[0], i), -sign * self.truth(parts[0], i - 1)) if i else -1
        if op in ("always", "historically"):
            dual = "eventually" if op == "always" else "once"
            return -self.truth((dual, parts[0], ("not", parts[1])), i, sought, not helps)
        found = self._search(formula, i, sought, helps)
        runs_to_the_end = op in ("eventually", "until") and (not parts[0] or parts[0][1] == ("end", 0))
        if found < 0 and runs_to_the_end and sought and not helps and self.time[i] == self.end:
            before = self.time.index(self.end) - 1
            return min(self.truth(formula, before, sought, helps), 0)  # the last sample alone shows nothing for good
        return found

    def _search(self, formula, i, sought, helps):
        op, window, *hold, goal = formula
        now = self.time[i]
        if op in ("once", "since"):
            opens, closes = (now - window[1], now - window[0]) if window else (self.start, now)
            order, is_open = range(i, -1, -1), opens < self.start
        else:
            opens, closes = self.ends(window, now)
            order, is_open = range(i, len(self.time)), closes > self.end
        inside = [j for j in self.in_force(opens, closes) if j in order]
        best, held = -1, 1
        for j in order:
            if j in inside:
                is_between = (
                    self.time[j] < (opens if order.step > 0 else closes) and j == inside[0 if order.step > 0 else -1]
                )
                doubts = [max(self.truth(part, j, sought, helps), 0) for part in hold if is_between]
                best = max(best, min(held, self.truth(goal, j, sought or helps, helps), *doubts))
            held = min([held, *(self.truth(part, j, sought, helps) for part in hold)])
        return max(best, min(held, 0)) if is_open or not inside else best

    def statistic(self, name, operand, window=None, where=None):
        """The value that is reported, or None where the log leaves it open."""
        opens, closes = self.ends(window, self.start)
        rows = self.in_force(opens, closes)
        if not rows or opens < self.start:
            return None
        times, is_cut = [max(self.time[j], opens) for j in rows], closes > self.end
        if name in ("duration", "longest", "count", "time_of", "settles"):
            truths = [self.truth(("and", operand, where) if where else operand, j) for j in rows]
            return self._of_a_condition(name, truths, times, min(closes, self.end), is_cut)
        chosen = [self.truth(where, j) if where else 1 for j in rows]
        values = [self.number(operand, j) if truth else None for j, truth in zip(rows, chosen, strict=True)]
        kept = [k for k, truth in enumerate(chosen) if truth >= 0]
        seen = [values[k] for k in kept]
        if not seen or (is_cut and name != "first"):
            return None
        if name in ("first", "last"):
            return seen[0 if name == "first" else -1]
        if None in seen:
            return None
        if name in ("min", "max"):
            return POINTWISE[name](seen)
        if name == "integral":
            return sum(values[k] * shares(times, closes)[k] for k in kept)
        # The last sample in a window weighs up to a usual step, so that an even log gives the plain statistic.
        following = self.time[rows[-1] + 1] if rows[-1] + 1 in self.rows else math.inf
        spans = shares(times, max(closes, min(times[-1] + self.step, following)))
        weights = [spans[k] for k in kept]
        centre = statistics.fmean(seen, weights)
        if name == "mean":
            return centre
        return math.sqrt(statistics.fmean([(x - centre * (name == "std")) ** 2 for x in seen], weights))

    def _of_a_condition(self, name, truths, times, closes, is_cut):
        if name == "time_of":
            k = next((k for k, truth in enumerate(truths) if truth >= 0), None)
            is_sure = k is not None and any(truths[j] > 0 and times[j] == times[k] for j in range(len(times)))
            return times[k] - self.start if is_sure else None
        if name == "settles":
            k = next((k for k in range(len(truths)) if min(truths[k:]) >= 0), None)
            is_sure = k is not None and not is_cut and min(truths[k:]) > 0 and times[k] < times[-1]
            return times[k] - self.start if is_sure else None
        if is_cut or 0 in truths:
            return None
        if name == "duration":
            return sum(span for span, truth in zip(shares(times, closes), truths, strict=True) if truth > 0)
        stretches, k = [], 0
        for truth, run in itertools.groupby(truths):
            after = k + len(list(run))
            stretches += [[*times, closes][after] - times[k]] if truth > 0 else []
            k = after
        return len(stretches) if name == "count" else max(stretches, default=0)
