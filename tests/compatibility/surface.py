"""What a program can rely on: names, arguments, flags and JSON keys.

At a release, `python tests/compatibility/surface.py > tests/compatibility/NAME.json` records it.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import shlex
import tempfile
from pathlib import Path

import symlife
from symlife import cli

MODULES = [
    *("symlife", "symlife.plot", "symlife.plot.saving", "symlife.reading", "symlife.formatting"),
    *("symlife.symbolic", "symlife.generated.weibull", "symlife.generated.weibull_mixture"),
]
AGES = [12, 19, 23, 31, 36, 44, 47, 58, 63, 71, 86, 104]
RUNS = [
    "fit FILE --ignore-column part",
    "fit FILE --ignore-column part --model weibull --test --resamples 20",
    "fit FILE --model weibull --by part",
    "weibayes FILE --shape 2 --at 10",
    "models",
    "mission FILE --age 10 --duration 5 --threshold 0.9",
    "replacement FILE --planned-cost 1 --failure-cost 5",
    "warranty --model sectional_weibull --param scale1=300,shape1=0.7,shape2=1.05,change_point=1412"
    " --at 5000 --price 8e5 --cost 5e5 --repair-cost 3000 --repair-time 6 --revenue-rate 40"
    " --service-life 40000",
    "load-strength --load normal --load-param mu=30,sigma=4 --strength weibull --strength-file FILE"
    " --rate 1 --at 5",
]


def arguments(function):
    """Each argument as [name, whether it may be given by position, whether it is required]."""
    found = inspect.signature(function).parameters.values()
    return [
        [x.name, x.kind == x.POSITIONAL_OR_KEYWORD, x.default is x.empty]
        for x in found
        if x.kind in (x.POSITIONAL_OR_KEYWORD, x.KEYWORD_ONLY) and x.name != "self"
    ]


def results():
    """One of each kind of object that the functions return."""
    data = symlife.LifeData.of(AGES, [110])
    fit = symlife.fit("weibull", data)
    life = fit.distribution
    sectional = symlife.model("sectional_weibull")(300, 0.7, 1.05, 1412)
    terms = {"price": 8e5, "cost": 5e5, "repair_cost": 3e3, "repair_time": 6, "revenue_rate": 40}
    return {
        "LifeData": data,
        "fit": fit,
        "distribution": life,
        "model": fit.model,
        "compare": symlife.compare(data, ["weibull", "gamma"]),
        "fit_groups": symlife.fit_groups("weibull", {"a": data})[0],
        "kaplan_meier": symlife.kaplan_meier(data),
        "turnbull": symlife.turnbull(data),
        "frequency_table": symlife.frequency_table(data),
        "plotting_positions": symlife.plotting_positions(data),
        "goodness_of_fit": symlife.goodness_of_fit(fit, resamples=20),
        "weibayes": symlife.weibayes(data, 2),
        "mission_verdict": symlife.mission_verdict(life, 1, 1, 0.9),
        "optimal_replacement": symlife.optimal_replacement(life, planned_cost=1, failure_cost=5),
        "early_failures": symlife.early_failures(sectional),
        "expected_repairs": symlife.expected_repairs(life, 10),
        "optimal_warranty": symlife.optimal_warranty(sectional, **terms, service_life=4e4),
        "LoadStrength": symlife.LoadStrength(life, life),
        "verify": symlife.verify("exponential"),
    }


def _inherited(result):
    return {name for base in (list, tuple) if isinstance(result, base) for name in dir(base)}


def names():
    """The arguments of each public name and each result's attribute; None if it takes none."""
    found = {}
    for path in MODULES:
        module = importlib.import_module(path)
        own = [k for k, x in vars(module).items() if getattr(x, "__module__", None) == path]
        for name in getattr(module, "__all__", own):
            value = getattr(module, name)
            is_built = name in ("LifeData", "LoadStrength", "Definition", "Comparison")
            if not name.startswith("_"):
                takes = inspect.isfunction(value) or is_built
                found[f"{path}.{name}"] = arguments(value) if takes else None
    for maker, result in results().items():
        fields = dataclasses.fields(result) if dataclasses.is_dataclass(result) else ()
        for name in {*dir(result), *(x.name for x in fields)} - _inherited(result):
            if not name.startswith("_"):
                value = getattr(result, name)
                found[f"{maker}().{name}"] = arguments(value) if inspect.ismethod(value) else None
    return dict(sorted(found.items()))


def flags():
    parser = cli.build_parser(list(cli.COMMANDS))
    commands = parser._subparsers._group_actions[0].choices
    return {name: sorted(one._option_string_actions) for name, one in commands.items()}


def json_keys():
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "lives.csv")
        file.write_text("hours,part\n" + "".join(f"{x},{'ab'[x % 2]}\n" for x in AGES))
        for run in RUNS:
            words = [str(file) if word == "FILE" else word for word in shlex.split(run)]
            out = io.StringIO()
            with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
                cli.main([*words, "--json"])
            found[run] = list(_paths(json.loads(out.getvalue()), ""))
    return found


def _paths(value, prefix):
    if isinstance(value, list) and value:
        yield from _paths(value[0], f"{prefix}[0]")
    elif isinstance(value, dict):
        for key, entry in value.items():
            yield f"{prefix}.{key}"
            if key not in ("not_fitted", "params"):  # their keys are names, which the data choose
                yield from _paths(entry, f"{prefix}.{key}")


if __name__ == "__main__":
    parts = {"names": names(), "flags": flags(), "json": json_keys()}
    lines = {
        part: ",\n".join(f"  {json.dumps(key)}: {json.dumps(x)}" for key, x in entries.items())
        for part, entries in parts.items()
    }
    print("{" + ",\n".join(f'"{part}": {{\n{text}\n}}' for part, text in lines.items()) + "}")
