"""A pasted statement cut into its head, its formula, its conditions and its named parts."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from symlife.symbolic.text.tokens import CLOSERS, RELATIONS, Token, closing, outermost, split

Tokens = list[Token]

_JOINTS = {",", ";", "where", "with", "for", "and", "if", "when", "Where", "For", "Here", "here"}
_OTHERWISE = {"otherwise", "elsewhere", "else", "Otherwise"}
_VERBS = {"is", "are", "denotes", "denote", "being"}
_DESCRIPTIONS = {
    *("a", "an", "the", "two", "three", "additional", "extra", "respectively", "of", "all"),
    *("shape", "scale", "location", "rate", "threshold", "parameter", "parameters", "constant"),
    *("constants", "number", "numbers", "baseline", "function", "functions", "distribution"),
    *("standard", "normal", "cumulative", "probability", "density", "cdf", "pdf", "CDF", "PDF"),
    *("gamma", "beta", "error", "complete", "usual", "modified", "Bessel"),
}
"""Words that say nothing that the formula does not, as in "where a > 0 is the scale parameter"."""
_RANGES = {"positive", "nonnegative", "real"}
_OPERATORS = ("+", "-", "*", "/", "^", *RELATIONS)


class Head(NamedTuple):
    """The f(x; a, b) before an equals sign."""

    name: Token
    arguments: list[str]
    is_inverse: bool


class Equation(NamedTuple):
    head: Head | None
    value: Tokens
    is_proportional: bool = False


class Row(NamedTuple):
    """One of a table of cases. It has no conditions if it holds otherwise."""

    value: Tokens
    conditions: list[Tokens]


class Clauses(NamedTuple):
    formula: Equation
    conditions: list[Tokens]
    parts: list[Equation]


def clauses_of(tokens: Tokens) -> Clauses:
    first, *others = _segments(tokens[:-1]) or [tokens]
    others = [x for x in others if not (x[0].text == "0" and x[-1].text in _OTHERWISE)]
    head, value, is_proportional = equation(first)
    value, attached = _without_condition(value)
    parts = [equation(x) for x in others if "=" in outermost(x) and not _names_a_vector(x)]
    conditions = conditions_of([*attached, *(x for x in others if "=" not in outermost(x))])
    return Clauses(Equation(head, value, is_proportional), conditions, parts)


def _names_a_vector(segment: Tokens) -> bool:
    """Whether it is only Θ = (a, b), which gathers the parameters under one name."""
    return bool(re.fullmatch(r"\w+=\(\w+(,\w+)+\)(\^\{?T\}?)?", "".join(x.text for x in segment)))


def _without_condition(value: Tokens) -> tuple[Tokens, list[Tokens]]:
    """A formula without a condition that no comma sets off, or the indicator that it ends with."""
    texts = outermost(value)
    sign = next((k for k, text in enumerate(texts) if text in RELATIONS), 0)
    if sign > 1 and value[sign - 1].is_spaced and texts[sign - 2] not in _OPERATORS:
        return value[: sign - 1], [value[sign - 1 :]]
    start = max((k for k, text in enumerate(texts) if text in ("I", "1")), default=0)
    if not start or {"+", "-"} & {*texts[1:start]} or texts[start - 1] in ("^", "/"):
        return value, []
    shape, inside = "".join(texts[start + 1 :]), value[start + 1 :]
    formula = value[: start - (texts[start - 1] == "*")]
    if shape == "_{}()" and inside[-3].text == "(" and inside[2].text in ("(", "["):
        return formula, [[inside[-2], inside[0]._replace(text="∈"), *inside[2:-4]]]
    inside = inside[shape.startswith("_") :]
    while inside and inside[0].text in CLOSERS and closing(inside, 0) == len(inside) - 1:
        inside = inside[1:-1]
    return (formula, [inside]) if {*outermost(inside)} & {*RELATIONS} else (value, [])


def rows_of(tokens: Sequence[Token]) -> list[Row]:
    rows = []
    for value, *others in filter(None, map(_segments, split(tokens, r"\cr"))):
        conditions = [x for x in others if not (len(x) == 1 and x[0].text in _OTHERWISE)]
        if not others:
            value[-1].fail("this case has no condition")
        rows.append(Row(value, conditions_of(conditions)))
    return rows


def runs_of(tokens: Tokens) -> list[Tokens]:
    """The stretches that are mathematics: all but the words in any tables of cases."""
    start = next((k for k, x in enumerate(tokens) if x.text == r"\cases"), None)
    if start is None:
        return [tokens]
    stop = closing(tokens, start + 1)
    cells = (x for row in rows_of(tokens[start + 2 : stop]) for x in (row.value, *row.conditions))
    return [tokens[:start], *cells, *runs_of(tokens[stop + 1 :])]


def equation(tokens: Tokens) -> Equation:
    signs = [place for place, text in enumerate(outermost(tokens)) if text in ("=", "∝")]
    if not signs:
        return Equation(None, tokens)
    sign = tokens[signs[-1]]
    # In F(x) = P(X <= x) = ..., what stands between only names the formula again.
    heads = [
        head_of(x) if x else sign.fail("a name is expected")
        for x in split(tokens[: signs[-1]], "=")
    ]
    value = tokens[signs[-1] + 1 :] or [sign._replace(kind="end", text="")]
    return Equation(heads[0], value, sign.text == "∝")


def head_of(tokens: Tokens) -> Head:
    tokens = [x for x in tokens if x.kind != "gap"]
    texts = [x.text for x in tokens]
    start = next((k for k, text in enumerate(outermost(tokens)) if text in ("(", "[")), len(tokens))
    outside = {*outermost(tokens[:start])[1:]} - {"", "_", "^", *CLOSERS, *CLOSERS.values()}
    is_closed = start == len(tokens) or closing(tokens, start) == len(tokens) - 1
    if tokens[0].kind != "name" or outside or not is_closed:
        tokens[-1].fail("only a name such as f(x; a, b) can stand before an equals sign")
    arguments = split(tokens[start + 1 : -1], ",", ";", "|")
    names = [x[0].text if len(x) == 1 and x[0].kind == "name" else "" for x in arguments if x]
    return Head(tokens[0], names, "^{-1}" in "".join(texts[:start]))


def _segments(tokens: Sequence[Token]) -> list[Tokens]:
    """The runs between commas, joining words and those wide spaces that part two clauses."""
    tokens = [
        token._replace(text=",") if _is_stop(token, after) else token
        for token, after in pairwise([*tokens, None])
        if token and token.text != "all"
    ]
    segments: list[Tokens] = []
    for run in split(tokens, *_JOINTS):
        gap = next((x.text for x in run if x.kind == "gap"), "\0")
        pieces = [x for x in split(run, gap) if x]
        for place, piece in enumerate(pieces):
            is_last = place == len(pieces) - 1
            if place and not _starts_clause(segments[-1], piece, is_last):
                segments[-1] += piece
            else:
                segments.append(piece)
    return [inner for segment in segments for inner in _unbracketed(segment)]


def _is_stop(token: Token, after: Token | None) -> bool:
    """Whether it is a colon, or a full stop that ends a sentence, as that of a.b does not."""
    is_last = not after or after.kind == "gap" or after.text in (*_JOINTS, r"\cr")
    return token.text == ":" or (token.text == "." and is_last)


def _starts_clause(before: Tokens, piece: Tokens, is_last: bool) -> bool:
    if before[-1].text in _OPERATORS or piece[0].text in RELATIONS:
        return False
    is_lone_name = is_last and len(piece) == 1 and piece[0].kind == "name"
    return is_lone_name or bool({*outermost(piece), *outermost(_inside(piece))} & {*RELATIONS})


def _inside(tokens: Tokens) -> Tokens:
    is_bracketed = tokens[0].text == "(" and closing(tokens, 0) == len(tokens) - 1
    return tokens[1:-1] if is_bracketed else []


def _unbracketed(segment: Tokens) -> list[Tokens]:
    """(a > 0, b > 0) as its two conditions, and x > 0 (a > 0) likewise."""
    texts = outermost(segment)
    start = max((k for k, text in enumerate(texts) if text == "("), default=0)
    inside = _inside(segment[start:])
    # After a formula, the bracket could be an indicator, as in a + b (t > c).
    if {*outermost(inside)} & {*RELATIONS} and (not start or {*texts} & {"<", "<=", ">", ">="}):
        return [*_segments(segment[:start]), *_segments(inside)]
    return [segment]


def conditions_of(segments: Sequence[Tokens]) -> list[Tokens]:
    """Each condition on its own: `a, b > 0` is two, and so is `0 < a, b < 1`."""
    found: list[Tokens] = []
    waiting: list[Tokens] = []
    opening: Tokens = []
    for place, whole in enumerate(segments):
        segment, is_described = _without_prose(whole, place > 0)
        if not {*outermost(segment)} & {*RELATIONS}:
            if is_described:  # as in "where a and b are shape parameters"
                waiting = []
            elif segment:
                waiting.append(segment)
            continue
        starts_with_name = segment[0].kind == "name" and segment[1].text in RELATIONS
        if starts_with_name and opening and segment[1].text in ("<", "<="):
            waiting.insert(0, found.pop()[-1:])
            found += [opening + name + segment[1:] for name in (*waiting, segment[:1])]
        elif starts_with_name:
            found += [name + segment[1:] for name in (*waiting, segment[:1])]
        else:
            found += [*_opened(opening, waiting), segment]
        is_open = segment[-1].kind == "name" and segment[-2].text in ("<", "<=")
        is_open &= all(x.kind != "name" and x.text not in RELATIONS for x in segment[:-2])
        waiting, opening = [], segment[:-1] if is_open else []
    return found + _opened(opening, waiting)


def _opened(opening: Tokens, names: list[Tokens]) -> list[Tokens]:
    """The b of `0 < a, b`."""
    if names and not opening:
        names[0][-1].fail("a condition such as a > 0, or a part such as z = t/a, is expected")
    return [opening + name for name in names]


def _without_prose(segment: Tokens, may_run_on: bool) -> tuple[Tokens, bool]:
    """A clause without its description, and whether it had one. "a is real" becomes a condition."""
    texts = outermost(segment)
    verb = next((place for place, text in enumerate(texts) if text in _VERBS), None)
    if verb is None:
        is_prose = may_run_on and {*texts} <= _DESCRIPTIONS and {*texts} != {"a"}
        return ([], True) if is_prose and not segment[-1].is_command else (segment, False)
    subject, words = segment[:verb], segment[verb + 1 :]
    for word in words:
        if word.text not in (*_DESCRIPTIONS, *_RANGES):
            word.fail("these words are not understood; say it in symbols, or leave it out")
    said = {word.text for word in words}
    if subject and not {*outermost(subject)} & {*RELATIONS} and said & _RANGES:
        sign = segment[verb]._replace(kind="sign")
        bound = [sign._replace(text="-"), sign._replace(text="∞")]
        if said & {"positive", "nonnegative"}:
            bound = [sign._replace(kind="number", text="0")]
        return [*subject, sign._replace(text=">"), *bound], True
    return subject, True
