"""Programs as Python source. The printer spells; it decides nothing."""

import json
import keyword
import textwrap
from collections.abc import Container, Iterable

from symlife.codegen.ir import terms
from symlife.codegen.ir.program import Program, Step
from symlife.codegen.ir.terms import Term
from symlife.codegen.python.spellings import spelling

LINE_LENGTH = 100
_RESERVED = {"np", "nx", "special", "logpdf", "logsf", "logcdf", "hazard"}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_JOINTS = {"and": "&", "or": "|"}


def source_names(names: Iterable[str]) -> list[str]:
    """Parameters' names as arguments: `lambda` becomes `lambda_`."""
    names = list(names)
    chosen: list[str] = []
    for name in names:
        spelt = f"p{name}" if name.startswith("_") else name
        while (
            keyword.iskeyword(spelt)
            or spelt in _RESERVED
            or (spelt != name and spelt in names + chosen)
        ):
            spelt += "_"
        chosen.append(spelt)
    return chosen


def number(value: float) -> str:
    return repr(value).replace("inf", "np.inf").replace("nan", "np.nan")


def literal(value: str, indent: int) -> list[str]:
    """A string literal, in as many pieces as the line length calls for."""
    pieces = textwrap.wrap(value, LINE_LENGTH - indent - 12, drop_whitespace=False) or [""]
    return [json.dumps(piece, ensure_ascii=not piece.isprintable()) for piece in pieces]


def statement(head: str, code: str, indent: int) -> list[str]:
    """`head` then `code` as lines without their indent, bracketed if one line is too short."""
    if indent + len(head) + len(code) <= LINE_LENGTH:
        return [head + code]
    # A break may come before an operator, but never after one.
    glued = code
    for operator in ("+", "-", "*", "/", "&", "|"):
        glued = glued.replace(f" {operator} ", f" {operator}\0")
    lines = textwrap.wrap(
        glued, LINE_LENGTH - indent - 4, break_long_words=False, break_on_hyphens=False
    )
    return [f"{head}(", *(f"    {line}".replace("\0", " ") for line in lines), ")"]


def as_tuple(names: list[str]) -> str:
    return f"({', '.join(names)}{',' * (len(names) == 1)})"


def listing(head: str, items: list[str], indent: int, tail: str = "") -> list[str]:
    """`head(items)tail` on one line, or else with the items on lines of their own."""
    joined = ", ".join(items)
    single = "," if len(items) == 1 and head.endswith(("= ", "return ", "=")) else ""
    if indent + len(f"{head}({joined}{single}){tail}") <= LINE_LENGTH:
        return [f"{head}({joined}{single}){tail}"]
    if indent + 5 + len(joined) <= LINE_LENGTH:
        return [f"{head}(", f"    {joined}{single}", f"){tail}"]
    blocks = [statement("", item, indent + 5) for item in items]
    lines = [f"    {line}" for block in blocks for line in (*block[:-1], block[-1] + ",")]
    return [f"{head}(", *lines, f"){tail}"]


def definition(program: Program, head: str | None = None) -> str:
    """The function's source, under its own plain `def` line unless it is given another."""
    printer = Printer(program.arguments, program.steps)
    lines = [f'"""{program.doc}"""'] if program.doc else []
    lines += printer.steps(program.steps, 4) + printer.returned(program.result)
    head = head or f"def {program.name}({', '.join(source_names(program.arguments))}):"
    return "\n    ".join([head, *lines]) + "\n"


class Printer:
    """Spells the terms of one function, whose names are its `arguments` and those of `steps`."""

    def __init__(self, arguments: Iterable[str], steps: Iterable[Step]) -> None:
        names = list(dict.fromkeys([*arguments, *(step.name for step in steps)]))
        self.names = dict(zip(names, source_names(names), strict=True))

    def __call__(self, term: Term) -> str:
        return self._print(term)[0]

    def steps(self, steps: Iterable[Step], indent: int, sums: Container[str] = ()) -> list[str]:
        lines = []
        for step in steps:
            head = f"{self.names[step.name]} {'+=' if step.name in sums else '='} "
            lines += statement(head, self(step.value), indent)
        return lines

    def returned(self, result: Term | tuple[Term, ...]) -> list[str]:
        if isinstance(result, tuple):
            return listing("return ", [self(term) for term in result], 4)
        return statement("return ", self(result), 4)

    def _at(self, term: Term, level: int) -> str:
        text, own = self._print(term)
        return text if own >= level else f"({text})"

    def _print(self, term: Term) -> tuple[str, int]:
        """The text, and how tightly it binds."""
        match term:
            case terms.Name(text):
                return self.names[text], _ATOM
            case terms.Number(value):
                return number(value), _ATOM
            case terms.Constant(name):
                return name.title() if name in ("true", "false") else f"np.{name}", _ATOM
            case terms.Sum(added, subtracted):
                plus, minus = ([self._at(x, _PRODUCT) for x in y] for y in (added, subtracted))
                return " - ".join([" + ".join(plus) or f"-{minus.pop(0)}", *minus]), _SUM
            case terms.Product(above, below):
                top, bottom = (" * ".join(self._at(x, _POWER) for x in y) for y in (above, below))
                bottom = f"({bottom})" if len(below) > 1 else bottom
                return (top or "1") + (bottom and f" / {bottom}"), _PRODUCT
            case terms.Power(base, exponent):
                return f"{self._at(base, _ATOM)}**{self._at(exponent, _ATOM)}", _POWER
            case terms.Condition(joint, operands):
                level = _PRODUCT if joint in _JOINTS else _SUM
                texts = (self._at(x, level) for x in operands)
                return f" {_JOINTS.get(joint, joint)} ".join(texts), _SUM
            case terms.Apply(operation, operands):
                return f"{spelling(operation)}({', '.join(map(self, operands))})", _ATOM
            case terms.Invoke(name, order, operands):
                first = [] if order is None else [str(order)]
                return f"{name}({', '.join([*first, *map(self, operands)])})", _ATOM
            case terms.Item(source, index):
                return f"{self(source)}[{index}]", _ATOM
