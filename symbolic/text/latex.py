"""LaTeX with its layout taken off, so that only the mathematics is left for the parser."""

import re

from symlife.symbolic.text.vocabulary import GREEK

GAP = "\N{EM SPACE}"
"""A wide space or a new line. It may end a clause, or only pad a long formula."""
BREAK = "\N{ZERO WIDTH SPACE}"
"""Ends a name without standing for a space."""

_DISPLAYS = "equation|align|alignat|aligned|eqnarray|IEEEeqnarray|gather|gathered|multline|split"
_DISPLAYS += "|displaymath|math|flalign|subequations|dmath|array"
_TABLES = "[dr]?cases|array|aligned|matrix"
_UPRIGHT = "text(?:rm|it|bf|sf|normal|up)?|[mh]box|math(?:rm|it|sf|op)|operatorname\\*?"
_STYLES = "math(?:bf|bb|cal|scr|frak|normal)|boldsymbol|bm|pmb|bf|rm|it|cal|ensuremath|boxed"
_STYLES += "|(?:display|text|script)style|nonumber|notag|(?:no)?limits|small|footnotesize"
_SIZES = "left|right|middle|[bB]igg?[lrm]?"
_END = "(?![a-zA-Z])"
_LETTER = r"\\[a-zA-Z]+|[^\W_]"
_GROUP = r"\{(?:[^{}]|\{[^{}]*\})*\}"

_SIGNS = {
    sign: names.split()
    for sign, names in {
        "*": "cdot times ast",
        "/": "div",
        "<=": "le leq leqslant leqq",
        ">=": "ge geq geqslant geqq",
        "<": "lt",
        ">": "gt",
        "≠": "ne neq",
        "∈": "in",
        "∝": "propto",
        "=": "equiv coloneqq triangleq",
        "∞": "infty",
        "|": "vert mid",
        "\\abs(": "lvert",
        ")": "rvert",
        "[": "lbrack",
        "]": "rbrack",
        "\\{": "lbrace",
        "\\}": "rbrace",
        "\\frac ": "dfrac tfrac cfrac nicefrac sfrac",
        "\\binom ": "dbinom tbinom",
        " for ": "forall",
        "R": "Re",
        "P": "Pr",
        GAP: "quad qquad hfill newline",
        " ": "thinspace enspace space",
    }.items()
}
_COMMANDS = {name: sign for sign, names in _SIGNS.items() for name in names}
_ACCENTS = {"bar": "bar", "overline": "bar", "hat": "hat", "widehat": "hat"}
_ACCENTS |= {"tilde": "tilde", "widetilde": "tilde"}


def is_latex(text: str) -> bool:
    return "\\" in text or "$" in text


def without_layout(text: str) -> tuple[str, set[str]]:
    """The text with sizes, spaces, fonts and wrappers gone, and the words that it sets upright."""
    upright: set[str] = set()

    def unwrapped(match: re.Match[str]) -> str:
        content = match[1] or match[2] or ""
        upright.update(re.findall(r"[^\W\d_]\w+", content.replace("\\", "")))
        return BREAK + re.sub(r"\\_([^\W_]+)", r"_{\1}", content) + BREAK

    text = re.sub(r"(?<!\\)%.*|\\(?:label|tag)\*?\s*\{[^{}]*\}|\\eqno.*", "", text)
    text = re.sub(r"\\\\\*?(?:\s*\[[-\d. ]+[a-z]{2}\])?|\\cr" + _END, "\v", text)
    text = re.sub(
        r"\\hspace\*?\s*\{[^{}]*\}|(?:(?:\\[,;: ]|~) *){3,}|(?:(?:\\[; ]|~) *){2}", GAP, text
    )
    text = re.sub(r"\\[,;:>\s]|~", " ", text).replace(r"\!", BREAK)
    text = _with_cases(text)
    text = re.sub(rf"\\begin\s*\{{(?:array|IEEEeqnarray|alignat)\*?\}}\s*{_GROUP}", GAP, text)
    text = re.sub(rf"\\(?:begin|end)\s*\{{(?:{_DISPLAYS})\*?\}}|\\[][]|\$\$|\v", GAP, text)
    text = re.sub(r"\\[()]|[$&]|\{\}", BREAK, text)
    prose = r"((?:[\w\s,.;:()\u200b-]|\\_)*)"
    words = rf"\\(?:{_UPRIGHT})\s*\{{{prose}\}}|\{{\s*\\rm{_END}{prose}\}}"
    text = re.sub(rf"(?<=[_^])(?:{words})", lambda x: "{" + unwrapped(x) + "}", text)
    text = re.sub(words, unwrapped, text)
    text = re.sub(rf"\\(?:{_STYLES})\s*\{{\s*({_LETTER})\s*\}}", rf"{BREAK}\1{BREAK}", text)
    text = re.sub(rf"\\(?:{_STYLES}|{_UPRIGHT}){_END}", BREAK, text)
    text = re.sub(r"\\(?:left|[bB]igg?l)\s*(?:\||\\l?vert)", r"\\abs(", text)
    text = re.sub(r"\\(?:right|[bB]igg?r)\s*(?:\||\\r?vert)", ")", text)
    text = re.sub(rf"\\(?:left|right)\s*\.|\\(?:{_SIZES}){_END}", BREAK, text)
    text = re.sub(rf"\\psi\^\{{\((\d)\)\}}[\s{BREAK}]*\(", r"\\polygamma(\1,", text)
    text = re.sub(rf"\\up(?=(?:{'|'.join(GREEK)}){_END})", r"\\", text).replace("o.w.", "otherwise")
    text = re.sub(r"\\not\s*=", "≠", text)
    text = re.sub(r"\\([a-zA-Z]+)", lambda x: _COMMANDS.get(x[1], x[0]), text)
    return _with_whole_names(text), upright


def _with_cases(text: str) -> str:
    """A table of cases as \\cases{value, condition \\cr ...}."""
    brace = rf"\\left\s*(?:\\\{{|\\lbrace)\s*\{{?\s*\\begin\s*\{{(?:{_TABLES})\}}"
    opening = rf"\\begin\s*\{{[dr]?cases\*?\}}|{brace}"
    closing = rf"\\end\s*\{{(?:{_TABLES})\*?\}}(?:\s*\}}?\s*\\right\s*\.)?"

    def table(match: re.Match[str]) -> str:
        rows = re.sub(rf"^\s*{_GROUP}", "", match[2]) if "array" in match[1] else match[2]
        return r"\cases{" + rows.replace("&", ",").replace("\v", r"\cr ") + "}"

    return re.sub(rf"({opening})(.*?){closing}", table, text, flags=re.DOTALL)


def _with_whole_names(text: str) -> str:
    r"""Accents and simple subscripts joined to their letters, so that \bar{a}_{1} is one name."""
    pad = rf"[\s{BREAK}]*"
    accent = rf"\\({'|'.join(_ACCENTS)}){_END}{pad}"
    text = re.sub(
        rf"{accent}(?:\{{{pad}({_LETTER})(_\w|_\{{\w+\}})?{pad}\}}|({_LETTER}))",
        lambda x: rf"\§{(x[2] or x[4]).lstrip(chr(92))}{_ACCENTS[x[1]]}{x[3] or ''}{BREAK}",
        text,
    )
    # Editors wrap a single letter in braces before they raise it or index it.
    text = re.sub(rf"\{{{pad}(\\?§?[^\W\d_]+){pad}\}}(?=_)", rf"{BREAK}\1", text)
    script = rf"(?:{_GROUP}|{_LETTER})"
    text = re.sub(rf"(\^{pad}{script}){pad}(_{pad}{script})", r"\2\1", text)
    return re.sub(
        rf"(?<![^\W\d_]log)(?<!\blog){pad}_{pad}(?:\{{{pad}(\\?\w+(?:,\w+)*){pad}\}}|(max|min|{_LETTER}))",
        lambda x: "_" + (x[1] or x[2]).replace("\\", "").replace(",", "") + BREAK,
        text,
    )
