"""Writes api.md from the docstrings: `python docs/write_api_reference.py`."""

import dataclasses
import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from functools import cached_property
from importlib import import_module
from pathlib import Path

from symlife.fitter.accelerated.at_stress import AtStress
from symlife.fitter.accelerated.result import AcceleratedFit

PAGE = Path(__file__).with_name("api.md")
HEAD = """# API reference

`python docs/write_api_reference.py` makes this page from the docstrings. A name that is not here is
private, and may change.
"""
MODULES = {
    "symlife": None,
    "symlife.plot": None,
    "symlife.plot.saving": ["new_figure", "save"],
    "symlife.reading": ["read_with_notes", "read_groups_with_notes"],
    "symlife.formatting": ["number", "loglik", "table"],
    "symlife.symbolic": None,
}
"""None stands for all that the module exports."""
RESULTS = "Results of accelerated models"
RETURNED = ("Model", "Fit", "Comparison", "AtStress")
"""Classes that users get from a function, and never call."""


def call(name: str, function: Callable[..., object]) -> str:
    """The signature without its types, which would bury the names."""
    signature = inspect.signature(function)
    bare = [
        x.replace(annotation=x.empty)
        for x in signature.parameters.values()
        if x.name != "self" and not x.name.startswith("_")
    ]
    return name + re.sub(r"<function (\w+) at \w+>", r"\1", str(inspect.Signature(bare)))


def documentation(value: object) -> str:
    text = inspect.getdoc(value) or ""
    is_automatic = text.startswith(f"{getattr(value, '__name__', '')}(")
    return "" if is_automatic else text


def members(kind: type, exported: list[object]) -> Iterator[str]:
    """A line for the fields, then one for each method and property."""
    own = [base for base in reversed(kind.__mro__) if base.__module__.startswith("symlife")]
    own = [x for x in own if not any(issubclass(y, x) for y in kind.__mro__[1:] if y in exported)]
    fields = [name for base in own for name in vars(base).get("__annotations__", ())]
    made = [inspect.getsource(x.__init__) for x in own if _has_own_init(x)]
    fields += re.findall(r"self\.(\w+)(?=(?:, self\.\w+)*(?::[^=\n]+)? = )", "".join(made))
    methods = {name: inspect.getattr_static(kind, name) for base in own for name in vars(base)}
    plain = [x for x in fields if not isinstance(methods.get(x), property | cached_property)]
    described = []
    for name, value in methods.items():
        text = " ".join(documentation(getattr(kind, name, None)).split())
        if name.startswith("_") or name in fields:
            continue
        if isinstance(value, property | cached_property):
            (described if text else plain).append(f"`{name}`: {text}" if text else name)
        elif inspect.isfunction(value) or isinstance(value, classmethod):
            described.append(f"`{call(name, getattr(kind, name))}`" + f": {text}" * bool(text))
    shown = [name for name in dict.fromkeys(plain) if not name.startswith("_")]
    if shown := [x for x in shown if "ClassVar" not in str(_annotation(own, x))]:
        yield ", ".join(f"`{name}`" for name in shown)
    yield from described


def _has_own_init(kind: type) -> bool:
    return "__init__" in vars(kind) and not dataclasses.is_dataclass(kind)


def _annotation(bases: list[type], name: str) -> object:
    return next((x for base in bases if (x := vars(base).get("__annotations__", {}).get(name))), "")


def returned(function: Callable[..., object]) -> type | None:
    """The record that a function returns, alone or in a list."""
    annotation = inspect.signature(function).return_annotation
    for word in re.findall(r"\w+", getattr(annotation, "__name__", "") + " " + str(annotation)):
        kind = function.__globals__.get(word)
        if inspect.isclass(kind) and kind.__module__.startswith("symlife"):
            return kind
    return None


def entry(name: str, value: Callable[..., object], exported: list[object]) -> str:
    is_class = inspect.isclass(value)
    is_built = not is_class or _has_own_init(value)
    lines = [f"### `{name}`", ""]
    if is_built and name not in RETURNED:
        wrapped = textwrap.fill(call(name, value), 100, subsequent_indent="    ")
        lines += ["```text", wrapped, "```", ""]
    lines += [documentation(value), ""]
    kind = value if is_class else returned(value)
    if inspect.isclass(kind) and (is_class or kind not in exported) and name != "Definition":
        listed = [
            textwrap.fill(f"- {x}", 110, subsequent_indent="  ") for x in members(kind, exported)
        ]
        lines += [*(["The result has:", ""] if listed and not is_class else []), *listed]
    return "\n".join(lines).rstrip() + "\n"


def public() -> dict[str, dict[str, Callable[..., object]]]:
    found = {}
    for path, names in MODULES.items():
        module = import_module(path)
        found[path] = {
            x: getattr(module, x) for x in sorted(names or module.__all__, key=str.lower)
        }
    return found | {RESULTS: {"AcceleratedFit": AcceleratedFit, "AtStress": AtStress}}


def page() -> str:
    modules = public()
    exported = [value for names in modules.values() for value in names.values()]
    parts = [HEAD]
    for path, names in modules.items():
        title = path if path == RESULTS else f"`{path}`"
        parts += [f"## {title}\n", *(entry(name, x, exported) for name, x in names.items())]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
