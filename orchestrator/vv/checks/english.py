"""A check as a sentence, so that a reviewer can hold it against the requirement's text."""

from __future__ import annotations

from vv.base.formatting import listing
from vv.base.units import pretty
from vv.checks.functions import BY_OP, Function, called
from vv.checks.syntax import CheckError, Node, parse
from vv.checks.terms import COMPARISONS

_IS = dict(zip(COMPARISONS, ("below", "at most", "above", "at least", "", "not"), strict=True))
_BINDING = {"implies": 1, "or": 2, "and": 3, "+": 5, "-": 5, "*": 6, "/": 6, "**": 7}
_END = Node("signal", name="end")


def sentence(check: str) -> str:
    """Empty for a check that does not parse."""
    try:
        node = parse(check)
        text = _clause(node, is_top=True).replace(",,", ",").removesuffix(",")
    except CheckError:
        return ""
    names = {part.name for part in node.walk() if part.op == "signal"}
    return f"{text if text.partition(' ')[0] in names else text[0].upper() + text[1:]}."


def phrase(formula: str) -> str:
    """A definition's formula in words."""
    node = parse(formula)
    return (_clause(node) if _is_clause(node) else _noun(node)).removesuffix(",")


def _function(node: Node) -> Function | None:
    return called(node.name, len(node.args)) if node.op == "call" else None


def _is_clause(node: Node) -> bool:
    if function := _function(node):
        return function.kind in ("test", "edge", "future", "past")
    return node.op in (*COMPARISONS, "and", "or", "not", "implies", "in")


def _clause(node: Node, is_top: bool = False) -> str:
    """`is_top` while it is judged from the log's start, and not from some moment within it."""
    parts = node.args
    match node.op:
        case op if op in COMPARISONS:
            return " ".join(filter(None, [_side(parts[0]), "is", _IS[op], _noun(parts[1])]))
        case "in":
            return f"{_side(parts[0])} is {listing(map(_noun, parts[1:]), 'or')}"
        case "not" if parts[0].op == "in":
            return f"{_side(parts[0].args[0])} is none of {listing(map(_noun, parts[0].args[1:]))}"
        case "not" if not _is_clause(parts[0]):
            return f"{_noun(parts[0])} is false"
        case "not" if parts[0].op in COMPARISONS:
            left, right = parts[0].args
            return " ".join(
                filter(
                    None,
                    [
                        _side(left),
                        "is" if parts[0].op == "!=" else "is not",
                        _IS[parts[0].op.replace("!", "=")],
                        _noun(right),
                    ],
                )
            )
        case "not":
            return f"it is not so that {_joined(parts[0], 'not', is_top)}"
        case "and" | "or":
            return f"{_joined(parts[0], node.op, is_top)} {node.op} {_joined(parts[1], node.op, is_top)}"
        case "implies":
            return f"if {_joined(parts[0], 'or', is_top)}, then {_clause(parts[1], is_top)}"
    function = _function(node)
    if function is None or not _is_clause(node):
        return f"{_noun(node)} is true"
    if node.name == "always" and parts[0].op == "implies":
        guard, demand = parts[0].args
        lead = f"{_when(node, function, is_top)}, " if node.window or not is_top else ""
        return f"{lead}whenever {_joined(guard, 'or')}, {_clause(demand)}"
    if function.kind == "test":
        return function.words.format(f"whether {_clause(parts[0])}" if _is_clause(parts[0]) else _side(parts[0]))
    if function.kind == "edge" and not _is_clause(parts[0]):
        return f"{_noun(parts[0])} becomes {'true' if node.name == 'rises' else 'false'}"
    if node.name == "eventually" and node.window and parts[0].op == "not":  # or "not within" would read as never
        return f"at some time {_when(node, function, is_top).removeprefix('at some time ')}, {_clause(parts[0])}"
    operands = (_clause(part) if node.name == "always" else _joined(part, "not") for part in parts)
    return function.words.format(*operands, window=_when(node, function, is_top))


def _joined(node: Node, op: str, is_top: bool = False) -> str:
    """In brackets where the words alone would not show what belongs together."""
    function = _function(node)
    is_open = function is not None and function.kind in ("future", "past") and not (is_top and op in ("and", "or"))
    is_open |= node.op == "not" and node.args[0].op not in (*COMPARISONS, "in") and _is_clause(node.args[0])
    is_loose = is_open or (node.op in ("implies", "or", "and") and node.op != op)
    return f"({_clause(node, is_top)})" if is_loose else _clause(node, is_top)


def _when(node: Node, function: Function, is_top: bool) -> str:
    if not node.window:
        if function.kind == "past":
            return "at all times so far" if function.is_universal else "at some time so far"
        return ("at all times" if is_top else "from then on") if function.is_universal else "sooner or later"
    opens, closes = map(_moment, node.window)
    is_now, is_relative = node.window[0].op == "number" and not node.window[0].number, "end" not in closes
    if function.kind == "past":
        span = f"the last {closes}" if is_now else f"the time from {closes} to {opens} before"
        return f"throughout {span}" if function.is_universal else f"within {span}"
    later = "" if is_top or not is_relative else " later"
    if function.is_universal:
        return (
            f"for the {'first' if is_top else 'next'} {closes}"
            if is_now and is_relative
            else f"from {opens} to {closes}{later}"
        )
    return f"within {closes}" if is_now and is_relative else f"at some time from {opens} to {closes}{later}"


def _moment(node: Node) -> str:
    if node == _END:
        return "the end"
    return f"{_noun(node.args[1])} before the end" if node.op == "-" and node.args[0] == _END else _noun(node)


def _side(node: Node) -> str:
    """A subject. One that ends in a clause of its own is closed with a comma."""
    function = _function(node)
    has_clause = (
        function is not None
        and function.kind == "statistic"
        and ("condition" in function.takes or node.args[0].op == "where")
    )
    return _noun(node) + "," * has_clause


def _noun(node: Node) -> str:
    match node.op:
        case "number":
            return f"{node.number:.12g} {pretty(str(node.unit)) if node.unit else ''}".rstrip()
        case "signal":
            return node.name
        case "text":
            return f'"{node.name}"'
        case "negative":
            return f"minus {_tight(node.args[0], 8)}"
        case op if op in BY_OP:
            return BY_OP[op].words.format(_tight(node.args[0], _BINDING[op]), _tight(node.args[1], _BINDING[op] + 1))
    function = _function(node)
    if function is None or not function.accepts(len(node.args)) or _is_clause(node):
        return node.text
    if node.name == "abs" and node.args[0].op == "-":
        return f"the difference between {_tight(node.args[0].args[0], 6)} and {_tight(node.args[0].args[1], 6)}"
    kinds = [*function.takes, *function.takes[-1:] * len(node.args)]
    parts = [_argument(part, kind) for part, kind in zip(node.args, kinds, strict=False)]
    window = " from {} to {}".format(*map(_moment, node.window)) if node.window else ""
    table = listing(f"{y} at {x}" for x, y in zip(parts[1::2], parts[2::2], strict=False))
    return function.words.format(*parts, all=listing(parts), window=window, table=table)


def _argument(node: Node, kind: str) -> str:
    if node.op == "where":
        return f"{_argument(node.args[0], kind)}, while {_clause(node.args[1])}"
    return _clause(node) if kind == "condition" else _tight(node, 8)


def _tight(node: Node, binding: int) -> str:
    return f"({_noun(node)})" if _BINDING.get(node.op, 9) < binding else _noun(node)
