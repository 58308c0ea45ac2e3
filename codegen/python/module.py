"""Decides what goes into a module, and has the template lay it out."""

import json
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import sympy as sp

from symlife.codegen.ir import operations as op
from symlife.codegen.lower.formulas import LEVEL, Formulas, Function
from symlife.codegen.lower.hints import fitting_hints
from symlife.codegen.lower.kernels import kernel
from symlife.codegen.lower.logarithms import exponential
from symlife.codegen.lower.probing import Repairs, find_repairs
from symlife.codegen.python import numerics
from symlife.codegen.python.printing import LINE_LENGTH, as_tuple, listing, number
from symlife.symbolic.definition.family import Definition
from symlife.symbolic.derive.derivation import Derivation, derive
from symlife.symbolic.derive.display import domain, plain
from symlife.symbolic.derive.life import hazard_period
from symlife.symbolic.derive.timelimit import in_time


@dataclass(frozen=True)
class Public:
    """One of the functions that every module has."""

    name: str
    arguments: list[str]
    doc: list[str]
    lines: list[str]


def render_in_time(definition: Definition, source: str, command: str) -> str:
    """The module's text. Its header says that it came from `source` and how to remake it."""
    return in_time(lambda: _render(derive(definition), source, command))


def _render(derivation: Derivation, source: str, command: str) -> str:
    formulas = Formulas(derivation)
    parts = _Parts(formulas, find_repairs(formulas))
    definition = derivation.definition
    public = parts.public()
    family = parts.family()
    kernels = {
        name: kernel(formulas.calculus.up_to_hessian(term), formulas.t, formulas.names)
        for name, term in (("failures", formulas.logpdf), ("suspensions", formulas.logsf))
    }
    early = parts.repairs.early.get("logcdf", formulas.logcdf)
    for name, term in (("logpdf", formulas.logpdf), ("logsf", formulas.logsf), ("logcdf", early)):
        parts.add(f"_{name}_by_row", formulas.calculus.up_to_hessian(term), order=2)
    hints, hint_functions = fitting_hints(formulas)
    fitted = _areas([formulas.logpdf, formulas.logsf])
    integrals = formulas.quadratures(parts.areas | fitted, fitted | _areas([early]))
    functions = [*parts.functions, *hint_functions, *(f for x in integrals for f in x.functions)]
    return _ENVIRONMENT.get_template("module.py.jinja").render(
        title=_commentary(definition.hints.title or definition.name),
        source=_commentary(source),
        command=_commentary(command),
        summary=_wrapped(_summary(derivation), 0),
        numerics=numerics.NAME,
        parameters=list(formulas.names.values()),
        parameter_tuple=listing("PARAMETERS = ", [f'"{x}"' for x in formulas.names.values()], 0),
        public=public,
        functions=parts.functions,
        integrals=integrals,
        kernels=kernels,
        hint_functions=hint_functions,
        family=family,
        blueprint=[*hints, *["numerical=True,"] * bool(fitted)],
        uses_special="special." in repr([[f.lines for f in functions], kernels]),
        has_ambiguous_name=bool({"l", "I", "O"} & {*formulas.names.values()}),
    )


class _Parts:
    """The public functions, and the private ones that they call."""

    def __init__(self, formulas: Formulas, repairs: Repairs) -> None:
        self.formulas, self.repairs, self.derivation = formulas, repairs, formulas.derivation
        self.functions: list[Function] = []
        self.areas: set[sp.Symbol] = set()
        names = list(formulas.names.values())
        self.names = names
        self.tuple = as_tuple(names)
        self.r = next(x for x in ("r", *("r" + "_" * k for k in range(1, 20))) if x not in names)

    def add(
        self, name: str, result: Any, variable: Any = ..., order: int = 0, doc: str = ""
    ) -> str:
        variable = self.formulas.t if variable is ... else variable
        self.functions.append(self.formulas.function(name, result, variable, order, doc))
        self.areas |= _areas(result if isinstance(result, Sequence) else [result])
        return name

    def public(self) -> list[Public]:
        derivation, formulas = self.derivation, self.formulas
        curves, gradient = derivation.curves, formulas.guarded.gradient
        bodies = {
            "pdf": [f"return nx.exp({self._call('logpdf')})"],
            "logpdf": self._curve("logpdf", formulas.logpdf, "-np.inf", "-np.inf", "density=True"),
            "cdf": self._probability("cdf", formulas.logcdf, "0.0", "1.0"),
            "logcdf": self._curve("logcdf", formulas.logcdf, "-np.inf", "0.0"),
            "sf": self._probability("sf", formulas.logsf, "1.0", "0.0"),
            "logsf": self._curve("logsf", formulas.logsf, "0.0", "-np.inf"),
            "hazard": self._curve(
                "hazard", formulas.hazard, "0.0", "np.nan", *self._hazard_options()
            ),
            "cumulative_hazard": [f"return 0.0 - {self._call('logsf')}"],
            "isf": listing(
                "return _life_at_level", [f"nx.log_of_reliability({self.r})", *self.names], 4
            ),
            "mttf": self._mttf(),
            "grad_logpdf": self._curve(
                "grad_logpdf", gradient(formulas.logpdf), "np.nan", "np.nan", "gradient=True"
            ),
            "grad_logsf": self._curve(
                "grad_logsf", gradient(formulas.logsf), "0.0", "np.nan", "gradient=True"
            ),
        }
        self._life()
        life = "T such that R(T) = r, by iteration"
        docs = {
            "pdf": f"f(t) = {plain(curves.pdf)}",
            "logpdf": f"log f(t) = {plain(derivation.logpdf)}",
            "cdf": f"F(t) = {plain(curves.cdf)}",
            "logcdf": "log F(t)",
            "sf": f"R(t) = {plain(curves.sf)}",
            "logsf": f"log R(t) = {plain(derivation.logsf)}",
            "hazard": f"h(t) = {plain(curves.hazard)}",
            "cumulative_hazard": f"H(t) = {plain(curves.cumulative_hazard)}",
            "isf": "The reliable life "
            + (life if self.repairs.life is None else f"T(r) = {plain(derivation.life)}"),
            "mttf": f"MTTF = {plain(derivation.mttf_formula)}",
            "grad_logpdf": "The gradient of log f(t). Its first axis runs over PARAMETERS.",
            "grad_logsf": "The gradient of log R(t). Its first axis runs over PARAMETERS.",
        }
        first = {"isf": [self.r], "mttf": []}
        return [
            Public(name, [*first.get(name, ["t"]), *self.names], _wrapped([docs[name]], 7), lines)
            for name, lines in bodies.items()
        ]

    def family(self) -> list[str]:
        definition, value = self.derivation.definition, self.formulas.lowering.value
        self.add("_support", [value(definition.lower), value(definition.upper)], None)
        domains = [f"({number(p.low)}, {number(p.high)})" for p in definition.parameters]
        lines = [*listing("domains=", domains, 4, ","), "support=_support,"]
        lines += ["logpdf=_logpdf,", "logsf=_logsf,"]
        if definition.margins:
            doc = "The constraints, as expressions that must be positive."
            self.add("_margins", [value(x) for x in definition.margins], None, doc=doc)
            lines.append("margins=_margins,")
        if not self.derivation.proper:
            lines.append("proper=False,")
        if self.repairs.late:
            lines.append(f"late={self.repairs.late_level},")
        return lines

    def _call(self, name: str) -> str:
        return f"{name}({', '.join(['t', *self.names])})"

    def _curve(self, name: str, result: Any, before: str, after: str, *options: str) -> list[str]:
        order = int(isinstance(result, Sequence))
        arguments = [self.add(f"_{name}", result, order=order), "t", self.tuple]
        arguments += [f"before={before}", f"after={after}", *options]
        for tail, stand_ins in (("early", self.repairs.early), ("late", self.repairs.late)):
            if name in stand_ins:
                doc = f"For the {tail} tail, where _{name} loses digits."
                self.add(f"_{tail}_{name}", stand_ins[name], order=order, doc=doc)
                arguments.append(f"{tail}=_{tail}_{name}")
        return listing("return _FAMILY.evaluate", arguments, 4)

    def _probability(self, name: str, log: sp.Expr, before: str, after: str) -> list[str]:
        if f"log{name}" in self.repairs.early | self.repairs.late:
            return [f"return nx.exp({self._call(f'log{name}')})"]
        return self._curve(name, exponential(log), before, after)

    def _hazard_options(self) -> list[str]:
        if not self.repairs.steep_hazard:
            return ["density=True"]
        slope = self.formulas.guarded.by(self.formulas.logpdf, self.formulas.t)
        self.add("_logpdf_slope", slope, doc="The far tail's hazard follows from this alone.")
        return ["density=True", "steep=(logsf, _logpdf_slope)"]

    def _life(self) -> None:
        level = next(x for x in ("level", *(f"level{k}" for k in range(20))) if x not in self.names)
        if self.repairs.life is None:
            call = listing("return _FAMILY.solve_life", ["logsf", "hazard", level, self.tuple], 4)
        else:
            self.add("_life", self.repairs.life, LEVEL)
            call = listing("return _FAMILY.life", ["_life", level, self.tuple], 4)
        doc = f"The time at which log R equals {level}."
        self.functions.append(Function("_life_at_level", [level, *self.names], False, doc, call))

    def _mttf(self) -> list[str]:
        derivation, value = self.derivation, self.formulas.lowering.value
        if derivation.mttf is not None:
            self.add("_mttf", value(derivation.mttf), None)
            return listing("return _FAMILY.of_parameters", ["_mttf", self.tuple], 4)
        arguments = ["logsf", "logcdf", self.tuple]
        if (period := hazard_period(derivation.curves.hazard, derivation.span)) is not None:
            arguments.append(self.add("_period", value(period), None, doc="The hazard's period."))
        return listing("return _FAMILY.integrate_mttf", arguments, 4)


def _areas(expressions: Sequence[sp.Expr]) -> set[sp.Symbol]:
    seen: set[sp.Basic] = set()
    pending = list(expressions)
    while pending:
        if (x := pending.pop()) not in seen:
            seen.add(x)
            pending += x.args
    return {x.args[0] for x in seen if isinstance(x, op.Area)}


def _summary(derivation: Derivation) -> list[str]:
    definition = derivation.definition
    labels = {"sf": "R", "life": "reliable life", "mttf": "MTTF"}
    return [
        f"{definition.kind} = {plain(definition.formula)}",
        f"where {', '.join(domain(definition))}",
        "",
        *(f"{label}: {derivation.methods[key]}" for key, label in labels.items()),
    ]


def _wrapped(paragraphs: list[str], indent: int) -> list[str]:
    width = LINE_LENGTH - indent - 3
    return [line for text in paragraphs for line in textwrap.wrap(text, width) or [""]]


def _commentary(text: str) -> str:
    """A user's text, made safe to stand in a docstring."""
    escaped = json.dumps(text[:70], ensure_ascii=False)[1:-1]
    return "".join(c if c.isprintable() else "?" for c in escaped)


_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)


def _signature(name: str, arguments: list[str], kind: str, returns: str) -> str:
    return "\n".join(
        listing(f"def {name}", [f"{x}: {kind}" for x in arguments], 0, f" -> {returns}:")
    )


_ENVIRONMENT.globals["signature"] = _signature
