"""Whether a run of letters is one name, as `rate` is, or a product, as `bt` is."""

import keyword
import re
from collections.abc import Collection, Iterable, Sequence
from functools import cache

from symlife.symbolic.text.tokens import CLOSERS, Source, Token
from symlife.symbolic.text.vocabulary import ELEMENTARY, FUNCTIONS, GREEK, SPELLED

_WORDS = {
    *("rate", "scale", "shape", "weight", "location", "loc", "mean", "shift", "offset", "start"),
    *("age", "time", "life", "th", "max", "min", "const", "lam", "sig", "std", "var"),
    *("mode", "median", "slope", "base", "True", "And", "Or", "Piecewise", "pi", "ell", "inf"),
}
"""Names that are never products, whichever of their letters the formula also uses."""
_LONGEST_GUESS = 3
"""Factors. A longer run of letters that stand nowhere else is surely meant as a word."""
_LONGEST_PRODUCT = 24
_INDEX = r"(?:_?\d+|_[^\W\d]\w*)?"
_LETTER = re.compile(rf"(?:[a-zA-Z]|[{''.join(SPELLED)}]|{'|'.join(GREEK)}){_INDEX}")


class Words:
    """Splits names in the light of a whole statement: what it declares, and what stands alone."""

    def __init__(
        self, tokens: Iterable[Token], declared: Collection[str], varying: Collection[str]
    ):
        self.declared, self.varying = set(declared), set(varying)
        names = [x for x in tokens if x.kind == "name"]
        self.alone = {x.text for x in names if _LETTER.fullmatch(x.text) or x.text in declared}
        self.known = self.alone | self.declared | self.varying
        self._declared_as = {_loosely(name): name for name in declared}
        self._first_as: dict[str, str] = {}
        typed = {(x.text, x.source) for x in names if not x.source.is_latex}
        twins = {x for x, source in typed if x != _spelled(x) and (_spelled(x), source) in typed}
        self._twins = twins | set(map(_spelled, twins))
        """Whoever types both α and alpha in one formula has two parameters."""

    def separated(self, tokens: Sequence[Token]) -> list[Token]:
        """The tokens, with a token for each factor of a product such as `ax`."""
        found = []
        texts = ["", "", *(x.text for x in tokens), "", ""]
        for start, token in enumerate(tokens):
            if token.kind == "gap":
                continue
            around = texts[start : start + 5]
            factors = self._factors(token, around) if token.kind == "name" else [token.text]
            for place, text in enumerate(factors):
                factor = token._replace(text=text, is_spaced=token.is_spaced and not place)
                if factor.kind == "other" or (keyword.iskeyword(text) and not _is_name(text)):
                    is_command = len(text) > 1 and text[0] == "\\"
                    factor.fail(
                        f"{text} is not among the LaTeX commands that are understood"
                        if is_command
                        else f"{text!r} is not mathematics"
                    )
                found.append(factor)
        return found

    def spelling(self, name: str) -> str:
        r"""One name for α, alpha and \alpha: the declared one, or else the first to be used."""
        if name in self.declared or name in self._twins:
            return name
        return self._declared_as.get(_loosely(name)) or self._first_as.setdefault(
            _spelled(name), name
        )

    def _factors(self, token: Token, around: Sequence[str]) -> list[str]:
        """`around` holds the word, with the two texts before it and the two after it."""
        word, source = token.text, token.source
        is_settled = token.is_whole or _is_name(word) or _loosely(word) in self._declared_as
        if is_settled or word in ("if", "else") or len(word) > _LONGEST_PRODUCT:
            return [word]
        factors = self._likeliest(word, around[3], source.is_latex)
        if len(factors) < 2:
            return [word]
        new = [x for x in factors if self._is_new(x)]
        is_product: bool | None
        if source.is_latex:
            is_product = len(new) <= _LONGEST_GUESS or None
        elif self._is_typed_name(factors, around):
            is_product = False
        else:
            is_product = self._is_typed_product(factors, new, around[3:], source)
        if is_product is None:
            product = "*".join(factors)
            for function in set(factors[:-1]) & set(ELEMENTARY):
                product = product.replace(f"{function}*", f"{function}(") + ")"
            token.fail(
                f"it is unclear whether {word} is one name or a product. Write {product}, "
                f"or declare {word} as a parameter"
            )
        return factors if is_product else [word]

    def _is_typed_name(self, factors: list[str], around: Sequence[str]) -> bool:
        """Whether nobody would type this for a product: the dt of dt*t, the tc of t/tc, or kk."""
        left, before, word, after, right = around
        if not self.alone & self.varying:
            return False
        is_beside = before in ("*", "/") and left in self.varying
        is_beside |= after in ("*", "/") and right in self.varying and before != "^"
        is_letters = word.isascii() and len(word) == 2 and bool({*factors} & self.varying)
        is_doubled = len(set(factors)) == 1
        return (is_beside and is_letters and after != "^") or is_doubled or word in ("cost", "Δt")

    def _is_typed_product(
        self, factors: list[str], new: list[str], after: Sequence[str], source: Source
    ) -> bool | None:
        """Outside LaTeX, a word is a name unless there is a sign of more. None is doubt."""
        last, varying = factors[-1], [x for x in factors if x in self.varying]
        has_braces, has_stars, following = source.has_braces, "*" in source.text, after[0]
        is_missing = not self.alone & self.varying
        if set(factors[:-1]) & set(ELEMENTARY):
            return None if not new else False  # as in sqrtt, but not in logk
        if factors[1:] == ["e"] and following == "^" and after[1][:1].isdigit() and not has_braces:
            return None  # as in se^2
        if any(x[0] in SPELLED for x in factors):
            if last[0] in SPELLED or last in ("e", *ELEMENTARY, *varying):
                return last not in new or last[0] in SPELLED
            return last not in new and (not has_stars or None)  # λa may be λ with an index
        if not new:
            if last in ("e", *ELEMENTARY) or (varying and is_missing):
                return True
            # tc could be a time named after c. So could ab be a name, where products have a *.
            return None if factors[0] in varying or has_stars else True
        is_syllable = len(factors) == 3 and factors[1] in {*"eiou"}  # cut, mix, bet
        if last in varying and is_missing and following == "^" and len(factors) > 2:
            return has_braces or None  # as in abct^(c - 1), which would be a constant
        if len(factors) > _LONGEST_GUESS or "_" in last or is_syllable:
            return False
        if last in varying:
            return True if has_braces or (is_missing and len(factors) == 2) else None
        if last in ELEMENTARY or (last == "e" and following == "^"):
            return True if has_braces or len(factors) == 2 else None
        # A text with no * sets its products side by side, as in A + Bc^t.
        is_pair = len(factors) == 2 and all(len(x) == 1 for x in factors) and not varying
        if is_pair and not has_stars and (following == "^" or len(new) < 2):
            return has_braces or None
        return None if varying and is_missing else False

    def _is_new(self, factor: str) -> bool:
        return factor not in self.known and factor not in ELEMENTARY and factor != "pi"

    def _likeliest(self, word: str, following: str, is_latex: bool) -> list[str]:
        """The split with the fewest unknown factors, and then the fewest in all."""

        def is_factor(text: str, is_last: bool) -> bool:
            if text in ELEMENTARY:
                return not is_last or following in (*CLOSERS, "^") or is_latex
            # In TeX, nu is n times u.
            is_letters = is_latex and text in (*GREEK, "pi") and len(text) == 2
            return not is_letters and (
                text in self.known or text == "pi" or bool(_LETTER.fullmatch(text))
            )

        @cache
        def best(rest: str) -> tuple[str, ...] | None:
            splits = [
                (rest[:size], *tail)
                for size in range(1, len(rest) + 1)
                if is_factor(rest[:size], size == len(rest))
                and (tail := best(rest[size:])) is not None
            ]
            ranked = min(splits, key=lambda x: (sum(map(self._is_new, x)), len(x)), default=None)
            return ranked if rest else ()

        return list(best(word) or [word])


def _is_name(word: str) -> bool:
    stem = word.rstrip("0123456789").partition("_")[0]
    return word in FUNCTIONS or stem in _WORDS or word == "Gbar" or bool(_LETTER.fullmatch(word))


def _spelled(name: str) -> str:
    return SPELLED.get(name[0], name[0]) + name[1:]


def _loosely(name: str) -> str:
    """What a_1 and a1 have in common, or α and alpha."""
    return re.sub(r"_(?=\d)", "", _spelled(name)) if name else ""
