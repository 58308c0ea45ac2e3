"""A block diagram, read from text. Nothing here recurses, so blocks may nest to any depth."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from symlife.errors import ModelError

KINDS = ("series", "parallel", "k_of_n", "standby")
MOST_NAMES = 10_000
"""Of parts and blocks, repeats included."""
MOST_SPARES = 40
"""In all the standby blocks together. Each takes a convolution."""
_MOST_CHARACTERS = 100 * MOST_NAMES
_TOKEN = re.compile(r""""[^"]*"|'[^']*'|[^\s(),"'][^(),"\n]*|\S""")


class Block(NamedTuple):
    """A part, or a block that works while `need` of its `members` do."""

    kind: str
    name: str = ""
    """A part's name, or the text of a standby block."""
    members: tuple[int, ...] = ()
    """Places in the diagram."""
    need: int = 1

    @property
    def is_unit(self) -> bool:
        """Whether it has a life of its own, which its members' states at one age do not give."""
        return self.kind in ("part", "standby")


Diagram = Sequence[Block]
"""Each block comes after its members, so the last is the whole. A part has one place."""


@dataclass
class _Open:
    kind: str
    start: int
    need: str | None = None
    members: list[int] = field(default_factory=list)


def parse(text: str) -> Diagram:
    if not isinstance(text, str):
        raise ModelError(f"A diagram is text, such as 'series(a, b)', not {type(text).__name__}.")
    if len(text) > _MOST_CHARACTERS:
        raise ModelError(f"The diagram is too large: the limit is {_MOST_CHARACTERS:,} characters.")
    blocks: list[Block] = []
    places: dict[str, int] = {}
    stack, is_due = [_Open("", 0)], True
    for word, start, opens in _words(text):
        top = stack[-1]
        if word == ")" and top.kind:
            blocks.append(_closed(stack.pop(), text, start + 1))
            stack[-1].members.append(len(blocks) - 1)
        elif word == "," and top.kind and not is_due:
            pass
        elif not is_due or word in "(),\"'":
            wanted = "a name" if is_due else "a comma or )" if top.kind else "nothing more"
            raise ModelError(
                f"The diagram needs {wanted} at character {start + 1}, not {_brief(word)!r}."
            )
        elif opens:
            if word.lower() not in KINDS:
                raise ModelError(
                    f"There is no block {_brief(word)!r}. The blocks are {', '.join(KINDS)}."
                )
            stack.append(_Open(word.lower(), start))
        elif top.kind == "k_of_n" and top.need is None and not top.members:
            top.need = word
        else:
            name = word[1:-1] if word[0] in "\"'" else word
            if places.setdefault(name, len(blocks)) == len(blocks):
                blocks.append(Block("part", name))
            top.members.append(places[name])
        is_due = opens or word == ","
    if stack[-1].kind:
        kind, start = stack[-1].kind, stack[-1].start
        raise ModelError(f"The bracket of the {kind} at character {start + 1} is never closed.")
    if not blocks:
        raise ModelError("The diagram is empty. Write one such as series(a, parallel(b, c)).")
    _check_standbys(blocks)
    return tuple(blocks)


def _words(text: str) -> Iterator[tuple[str, int, bool]]:
    """Each name or sign, where it starts, and whether it is a name that opens a bracket."""
    tokens, names = _TOKEN.finditer(text), 0
    token = next(tokens, None)
    while token:
        word, following = token[0].rstrip(), next(tokens, None)
        is_name = word not in ("(", ")", ",")
        if (names := names + is_name) > MOST_NAMES:
            raise ModelError(
                f"The diagram is too large: the limit is {MOST_NAMES:,} names of parts and blocks."
            )
        opens = is_name and following is not None and following[0] == "("
        yield word, token.start(), opens
        token = next(tokens, None) if opens else following


def _closed(block: _Open, text: str, stop: int) -> Block:
    def written() -> str:
        return tidied(text[block.start : stop])

    size = len(block.members)
    if not size:
        raise ModelError(f"{_brief(written())} holds no parts.")
    need = size if block.kind == "series" else 1
    if block.kind == "k_of_n":
        k = re.fullmatch(r"(?:k *= *)?(\d{1,9})(?:\.0*)?", block.need or "")
        if not (k and 1 <= (need := int(k[1])) <= size):
            raise ModelError(
                f"{_brief(written())} must start with k, the number that must work: a whole "
                f"number from 1 to {size}, not {_brief(block.need or 'a block')}."
            )
    name = written() if block.kind == "standby" else ""
    return Block(block.kind, name, tuple(block.members), need)


def _check_standbys(blocks: Diagram) -> None:
    """A part has one clock, which starts when the arm of the standby that it is in takes over."""
    if sum(max(len(x.members) - 1, 1) for x in blocks if x.kind == "standby") > MOST_SPARES:
        raise ModelError(f"The diagram is too large: the limit is {MOST_SPARES} standby spares.")
    clocks: dict[int, tuple[int, int] | None] = {len(blocks) - 1: None}
    for place, block in reversed(list(enumerate(blocks))):
        for arm, member in enumerate(block.members):
            clock = (place, arm) if block.kind == "standby" else clocks[place]
            if clocks.setdefault(member, clock) != clock:
                raise ModelError(
                    f"The part {blocks[member].name!r} is in a standby and also appears "
                    "elsewhere, but it cannot both wait and run. Give each unit its own name."
                )


def tidied(text: str) -> str:
    """On one line, with a space after each comma and no others between the names."""
    words = [token.rstrip() for token in _TOKEN.findall(text)]
    followed = zip(words, [*words[1:], ""], strict=True)
    return "".join(x if x != "," else "" if after == ")" else ", " for x, after in followed)


def _brief(text: str) -> str:
    return text if len(text) <= 60 else f"{text[:57]}..."


def within(diagram: Diagram, root: int, units: Container[int] = ()) -> list[int]:
    """The places from `root` down, in the diagram's order, without looking inside `units`."""
    found, pending = {root}, [root]
    while pending:
        if (place := pending.pop()) not in units:
            pending += [x for x in diagram[place].members if x not in found]
            found.update(diagram[place].members)
    return sorted(found)
