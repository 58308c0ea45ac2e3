"""Text, typed or in LaTeX, as a list of numbers, names and signs."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, NoReturn

from symlife.errors import ModelError
from symlife.symbolic.text.latex import BREAK, GAP, is_latex, without_layout
from symlife.symbolic.text.vocabulary import FUNCTIONS, GREEK, plain_name

MAX_LENGTH = 2000
CLOSERS = {"(": ")", "[": "]", "{": "}", r"\{": r"\}"}
RELATIONS = ("<", "<=", ">", ">=", "=", "≠", "∈", "∝")
STRUCTURES = (r"\frac", r"\binom", r"\root", r"\cases")
"""The commands that start a value, and take their arguments as TeX does."""

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("×·⋅∗∙", "*")
    | dict.fromkeys("÷⁄∕ᐟ", "/")
    | dict.fromkeys("≤⩽≦", "<=")
    | dict.fromkeys("≥⩾≧", ">=")
    | dict.fromkeys("\u2061\u2062\ufeff", BREAK)
    | {"π": rf"{BREAK}pi{BREAK}", "√": rf"{BREAK}sqrt{BREAK}", "′": "'", "∣": "|"}
    | {"ɑ": "α", "ɛ": "ε"}  # Unicode's raised α and ε come down as these
    | {"Ḡ": "Gbar", "\N{COMBINING MACRON}": "bar", "\N{COMBINING OVERLINE}": "bar"}
)
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<command>\\§?[a-zA-Z]+(?:_[^\W_]+)?'*)|(?P<name>[^\W\d_](?:_?[^\W_]|_(?![{(]))*'*)"
    rf"|(?P<gap>{GAP})|(?P<sign>\*\*|<=|>=|!=|:=|\\[{{}}]|[-+*/^(),;<>=≠∈∝∞!_|\[\]{{}}])"
    rf"|(?P<other>[^\s{BREAK}])"
)
_REALS = re.compile(
    r"(?:∈|\bin\b)[\s\u200b]*R\b[\s\u200b]*([_^]\s*(?:\+|\{\s*(?:\+|>=?\s*0)\s*\}))?"
)
_LOG_WITH_BASE = re.compile(r"(?<![^\W\d_])log_(?!\w+\s*(?:[-+*/^),<>]|$))")
"""With no argument after it, log_rate is a name."""
_EQUATION_NUMBER = re.compile(rf"(?:[,.{GAP}]|\s\s)[\s{BREAK}]*\(\d+(?:\.\d+)*[a-z]?\)(?=[\s.,]*$)")


class Source(NamedTuple):
    """A text without its layout, and the signs of how it was written."""

    text: str
    is_latex: bool
    has_braces: bool
    """Whether it raises or indexes as LaTeX does, with or without any command."""


class Token(NamedTuple):
    kind: str
    text: str
    end: int
    source: Source
    is_spaced: bool = False
    """Whether a space stands before it."""
    is_whole: bool = False
    """Whether it is surely one name, and no product of letters."""
    is_command: bool = False

    def fail(self, problem: str) -> NoReturn:
        before = self.source.text[: self.end].replace(BREAK, "").replace("\\§", "")
        place = " ".join(before.split())[-24:]
        place = f" at '{place}'" if place else ""
        raise ModelError(f"Cannot read the formula{place}: {problem}.")


def tokenize(text: str) -> list[Token]:
    """The tokens of the text, with a last one of the kind "end"."""
    if len(text) > MAX_LENGTH:
        raise ModelError(
            f"The formula is too long: {len(text)} characters, past the limit of {MAX_LENGTH}."
        )
    if lost := re.search(
        r"[\a\x08\f\v]|\t(?:heta|au|imes|ext|an|frac)|\r(?:ight|ho)|\n(?:u|eq)\b", text
    ):
        raise ModelError(
            f"The formula holds {lost[0]!r}, which is not mathematics. In Python, write LaTeX as a "
            'raw string, r"...", so that its backslashes are kept.'
        )
    latex, braces = is_latex(text), bool(re.search(r"[_^]\s*\{", text))
    text = plain_name(_without_scripts(text)).translate(_TYPOGRAPHY)
    if latex:
        text, upright = without_layout(text)
    else:
        text, upright = re.sub(r"(?<!log)_\{(\w+)\}", rf"_\1{BREAK}", text), set()
    text = _REALS.sub(lambda reals: "∈(0,∞)" if reals[1] else "∈(-∞,∞)", text)
    text = _LOG_WITH_BASE.sub(f"log{BREAK}_", _EQUATION_NUMBER.sub("", text))
    source = Source(text, latex, braces)
    found = [_token(match, source, upright) for match in _TOKEN.finditer(text)]
    return [*_without_idle_braces(found), Token("end", "", len(text), source)]


def _without_scripts(text: str) -> str:
    """Unicode's raised characters as a power, before normalizing brings them down to the line."""
    pieces: list[str] = []
    for form, run in groupby(text, lambda x: unicodedata.decomposition(x).partition(" ")[0]):
        letters = "".join(run)
        if form == "<super>":
            letters = "^(" + re.sub(r"([^\W\d])", rf"\1{BREAK}", plain_name(letters)) + ")"
        elif form == "<sub>":
            letters = ("" if letters.isdigit() else "_") + letters + BREAK
        elif form == "<fraction>":
            # Without its brackets, the fraction of 1½ is refused and not taken for a factor.
            letters = f" {letters}" if "".join(pieces)[-1:].isdigit() else f"({letters})"
        pieces.append(letters)
    return "".join(pieces)


def _token(match: re.Match[str], source: Source, upright: set[str]) -> Token:
    kind, text = str(match.lastgroup), match[0]
    is_spaced = source.text[: match.start()].rstrip(BREAK)[-1:].isspace()
    token = Token(
        kind, {"**": "^", "!=": "≠", ":=": "="}.get(text, text), match.end(), source, is_spaced
    )
    if kind != "command":
        return token._replace(is_whole=text in upright)
    name = text.lstrip("\\§")
    stem = name.partition("_")[0]
    if name == "sqrt":
        return token._replace(kind="sign", text=r"\root")
    if "§" in text or stem in GREEK or stem in ("pi", "ell") or name in FUNCTIONS:
        return token._replace(kind="name", text=name, is_whole=True, is_command=True)
    return token._replace(kind="sign" if text in (*STRUCTURES, r"\cr", r"\over") else "other")


def _without_idle_braces(tokens: list[Token]) -> list[Token]:
    r"""Braces around a bracket mean nothing, and would hide the arguments of \Gamma{(a, x)}."""
    idle: set[int] = set()
    for start, token in enumerate(tokens[:-1]):
        if token.text == "{" and tokens[start + 1].text == "(":
            stop = closing(tokens, start)
            if stop < len(tokens) and closing(tokens, start + 1) == stop - 1:
                idle |= {start, stop}
    return [token for place, token in enumerate(tokens) if place not in idle]


def depths(tokens: Sequence[Token]) -> Iterator[int]:
    """How many brackets stand around each token. A bracket counts as outside itself."""
    depth = 0
    for token in tokens:
        depth -= token.text in CLOSERS.values()
        yield depth
        depth += token.text in CLOSERS


def closing(tokens: Sequence[Token], start: int) -> int:
    """The place of the bracket that closes the one at `start`, or past the end if none does."""
    places = (start + k for k, depth in enumerate(depths(tokens[start:])) if k and depth <= 0)
    return next(places, len(tokens))


def outermost(tokens: Sequence[Token]) -> list[str]:
    """The text of each token that no bracket holds, and "" for the others."""
    return [x.text if depth <= 0 else "" for x, depth in zip(tokens, depths(tokens), strict=True)]


def split(tokens: Sequence[Token], *separators: str) -> list[list[Token]]:
    """The runs of tokens between the separators that no bracket holds."""
    runs: list[list[Token]] = [[]]
    for token, text in zip(tokens, outermost(tokens), strict=True):
        if text in separators:
            runs.append([])
        else:
            runs[-1].append(token)
    return runs
