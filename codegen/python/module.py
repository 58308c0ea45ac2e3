"""A lowered family as the text of a NumPy module."""

from dataclasses import dataclass

from symlife.codegen.ir.family import Curve, Family, Setting
from symlife.codegen.ir.program import Program
from symlife.codegen.python import numerics
from symlife.codegen.python.functions import annotated, kernel_functions, routines
from symlife.codegen.python.layout import ENVIRONMENT, commentary, signature, wrapped
from symlife.codegen.python.printing import as_tuple, listing, literal, number, source_names


@dataclass(frozen=True)
class Public:
    """One of the functions that every module has."""

    name: str
    arguments: list[str]
    doc: list[str]
    lines: list[str]


def render(family: Family, source: str, command: str) -> str:
    """The module's text. Its header says that it came from `source` and how to remake it."""
    names, fitting = source_names(p.name for p in family.parameters), family.fitting
    programs = [x for y in family.curves.values() for x in (y.formula, y.early, y.late)]
    programs += [family.logpdf_slope, family.mttf, family.period, family.life]
    programs += [family.support, family.margins, *fitting.by_row.values()]
    invoked, statements = routines(family.integrals, family.inverses)
    functions = [annotated(x) for x in (*programs, *invoked) if x] + [_life(family, names)]
    for_fitting = [
        *(text for name, x in fitting.kernels.items() for text in kernel_functions(name, x)),
        *(annotated(x) for x in fitting.hints.values() if isinstance(x, Program)),
    ]
    blueprint = {f"{name}_by_row": x for name, x in fitting.by_row.items()} | {**fitting.hints}
    return ENVIRONMENT.get_template("module.py.jinja").render(
        title=commentary(family.title),
        source=commentary(source),
        command=commentary(command),
        summary=wrapped(family.summary, 0),
        numerics=numerics.NAME,
        parameter_tuple=listing("PARAMETERS = ", [f'"{x}"' for x in names], 0),
        public=[_public(name, family, names) for name in family.docs],
        functions=functions,
        routines=statements,
        fitting=for_fitting,
        family=_family(family),
        kernels=list(fitting.kernels),
        blueprint=[line for key, x in blueprint.items() for line in _setting(key, x)],
        uses_special=any("special." in text for text in functions + for_fitting),
        has_ambiguous_name=bool({"l", "I", "O"} & {*names}),
    )


def _public(name: str, family: Family, names: list[str]) -> Public:
    arguments = ["t", *names]
    if name in family.curves:
        lines = _evaluation(family.curves[name], family, names)
    elif name == "cumulative_hazard":
        lines = [f"return 0.0 - logsf({', '.join(arguments)})"]
    elif name == "isf":
        arguments[0] = r = _unused("r", names)
        lines = listing("return _life_at_level", [f"nx.log_of_reliability({r})", *names], 4)
    elif name == "mttf" and family.mttf:
        arguments = names
        lines = listing("return _FAMILY.of_parameters", [family.mttf.name, as_tuple(names)], 4)
    elif name == "mttf":
        arguments, period = names, [family.period.name] if family.period else []
        operands = ["logsf", "logcdf", as_tuple(names), *period]
        lines = listing("return _FAMILY.integrate_mttf", operands, 4)
    else:
        lines = [f"return nx.exp(log{name}({', '.join(arguments)}))"]
    return Public(name, arguments, wrapped([family.docs[name]], 7), lines)


def _evaluation(curve: Curve, family: Family, names: list[str]) -> list[str]:
    arguments = [curve.formula.name, "t", as_tuple(names)]
    arguments += [f"before={number(curve.before)}", f"after={number(curve.after)}"]
    arguments += ["density=True"] * curve.is_density
    arguments += ["gradient=True"] * isinstance(curve.formula.result, tuple)
    if curve is family.curves["hazard"] and family.logpdf_slope:
        arguments.append(f"steep=(logsf, {family.logpdf_slope.name})")
    stand_ins = {"early": curve.early, "late": curve.late}
    arguments += [f"{tail}={x.name}" for tail, x in stand_ins.items() if x]
    return listing("return _FAMILY.evaluate", arguments, 4)


def _life(family: Family, names: list[str]) -> str:
    level = _unused("level", names)
    if family.life:
        call = listing("return _FAMILY.life", [family.life.name, level, as_tuple(names)], 4)
    else:
        operands = ["logsf", "hazard", level, as_tuple(names)]
        operands += ["closed=True"] * ("numerical" not in family.fitting.hints)
        operands += ["logpdf=_logpdf"] * ("hazards" not in family.fitting.kernels)
        call = listing("return _FAMILY.solve_life", operands, 4)
    head = signature("_life_at_level", [level, *names], "Values", "Values")
    return "\n    ".join([head, f'"""The time at which log R equals {level}."""', *call]) + "\n"


def _family(family: Family) -> list[str]:
    domains = [f"({number(p.low)}, {number(p.high)})" for p in family.parameters]
    lines = [*listing("domains=", domains, 4, ","), f"support={family.support.name},"]
    lines += [f"{name}={family.curves[name].formula.name}," for name in ("logpdf", "logsf")]
    if family.margins:
        lines.append(f"margins={family.margins.name},")
    if not family.is_proper:
        lines.append("proper=False,")
    if any(curve.late for curve in family.curves.values()):
        lines.append(f"late={family.late_level},")
    return lines


def _setting(key: str, value: Setting) -> list[str]:
    if isinstance(value, str):
        pieces = literal(value, 8)
        if len(pieces) > 1:
            return [f"{key}=(", *(f"    {piece}" for piece in pieces), "),"]
        return [f"{key}={pieces[0]},"]
    if isinstance(value, tuple):
        items = [" ".join(literal(x, 8)) if isinstance(x, str) else repr(x) for x in value]
        return listing(f"{key}=", items, 4, ",")
    return [f"{key}={value.name if isinstance(value, Program) else repr(value)},"]


def _unused(wanted: str, names: list[str]) -> str:
    return _unused(f"{wanted}_", names) if wanted in names else wanted
