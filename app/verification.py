"""Verifying a model: its derivation, any formulas stated for it, and its emitted code."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from numbers import Real
from types import ModuleType
from typing import Any

import sympy as sp

from symlife.accelerating import link_claims
from symlife.codegen import conformance
from symlife.codegen.compiler import python_module
from symlife.defining import definition_of
from symlife.errors import ModelError
from symlife.fitter.accelerated.result import AcceleratedModel
from symlife.fitter.models.model import Model, from_source
from symlife.fitter.models.model import model as find_model
from symlife.symbolic import Definition
from symlife.symbolic.definition.family import KINDS, Point
from symlife.symbolic.derive.curves import integral
from symlife.symbolic.derive.derivation import Derivation, derive
from symlife.symbolic.derive.timelimit import in_time
from symlife.symbolic.proofs import claims
from symlife.symbolic.proofs.claims import FAILED, Claim

FORMULAS = (*KINDS, "mttf")
_READING = ("variable", "where", "baseline", "normalize")
"""The arguments of `define` that say how a formula is to be read."""


def verify(
    model: str | Model | AcceleratedModel | Definition | None = None,
    *,
    params: Mapping[str, Any] | None = None,
    **stated: Any,
) -> list[Claim]:
    """Each claim about a model, with its `status`: proved, checked numerically, or failed.

    `stated` holds formulas from elsewhere to check against it, such as a paper's own `sf=` or
    `hazard=`, with any `variable`, `where`, `baseline` or `normalize` that they need. If they are
    printed with numbers in place of parameters, give those as `params`.

    Without a model, the arguments of `define` give one: the first formula defines it, and the
    others are checked against it.
    """
    if model is None:
        values = {name: float(x) for name, x in (params or {}).items() if isinstance(x, Real)}
        domains = {name: x for name, x in (params or {}).items() if name not in values}
        definition, others = first_as_definition(
            {"name": "custom", "params": domains or None} | stated
        )
        return claims_about(definition, lambda: module_of(definition), others, values)
    if isinstance(model, Definition):
        return claims_about(model, lambda: module_of(model), stated, params or {})
    found = find_model(model)
    if isinstance(found, AcceleratedModel):
        return [*verify(found.family, params=params, **stated), *link_claims(found)]
    return claims_about(definition_of(found), lambda: found.module, stated, params or {})


def first_as_definition(arguments: Mapping[str, Any]) -> tuple[Definition, dict[str, Any]]:
    """The definition by the first formula among these arguments of `define`, and the others."""
    formulas = {key: x for key, x in arguments.items() if key in FORMULAS and x is not None}
    first = next((key for key in formulas if key in KINDS), None)
    if first is None:
        raise ModelError(f"Give a model to verify, or a formula: one of {', '.join(KINDS)}.")
    rest = {key: x for key, x in arguments.items() if key not in FORMULAS}
    if unknown := set(rest) - {"name", *(Definition.__init__.__kwdefaults__ or ())}:
        raise ModelError(f"Cannot check {min(unknown)!r}. Choose from {', '.join(FORMULAS)}.")
    rest[first] = formulas.pop(first)
    return in_time(lambda: Definition(**rest)), formulas


def module_of(definition: Definition) -> ModuleType:
    return from_source(python_module(definition, "", "")).module


def claims_about(
    definition: Definition,
    load: Callable[[], ModuleType],
    stated: Mapping[str, Any],
    params: Mapping[str, float],
    port: Callable[[], conformance.Functions] | None = None,
) -> list[Claim]:
    """`port` gives the module's functions in another language, to be checked in its place."""
    formulas = in_time(lambda: _read(definition, stated))
    values = _values(definition, params)
    try:
        derivation = in_time(lambda: derive(definition))
    except ModelError as error:
        return [Claim("the definition is a distribution", FAILED, str(error))]
    quantile = formulas.pop("quantile", None)
    found = [*claims.claims(derivation), *claims.stated_claims(derivation, formulas, values)]
    found += [] if quantile is None else [_inverts(quantile, derivation, values)]
    try:
        module = load()
        found += conformance.claims(derivation, port() if port else module, guide=module)
    except Exception as error:  # an edited module can go wrong in any way
        text = "the emitted header compiles" if port else "the emitted module runs"
        found.append(Claim(text, FAILED, f"{type(error).__name__}: {error}"))
    return found


def _read(definition: Definition, stated: Mapping[str, Any]) -> dict[str, sp.Expr]:
    """The formulas to check, in the definition's own symbols."""
    given = {key: x for key, x in stated.items() if x is not None and x is not False}
    reading = {key: given.pop(key) for key in _READING if key in given}
    for key in given:
        if key not in FORMULAS:
            raise ModelError(f"Cannot check {key!r}. Choose from {', '.join(FORMULAS)}.")
    if reading and not given or ("normalize" in reading and "pdf" not in given):
        raise ModelError(f"{max(reading)} goes with a formula to check, such as a pdf.")
    normalize = reading.pop("normalize", False)
    formulas = {key: definition.read(text, key, **reading) for key, text in given.items()}
    if normalize:
        formulas["pdf"] /= integral(
            formulas["pdf"], definition.t, definition.lower, definition.upper
        )
    return definition.stated | formulas


def _values(definition: Definition, params: Mapping[str, float]) -> Point:
    values = {definition.read(name): value for name, value in params.items()}
    for symbol, value in values.items():
        if symbol not in definition.symbols or not isinstance(value, Real):
            raise ModelError(f"params must give numbers to parameters, not {value!r} to {symbol}.")
    return {symbol: float(value) for symbol, value in values.items()}


def _inverts(quantile: sp.Expr, derivation: Derivation, values: Point) -> Claim:
    """A stated quantile, as the claim that Q(F(t)) = t."""
    span = replace(derivation.span, samples=[x | values for x in derivation.span.samples])
    curves, u = derivation.curves, derivation.definition.u
    age = quantile.xreplace({1 - u: curves.sf, u: curves.cdf})
    return claims.identity("the stated quantile", age, span.t, span)


def warranty_claims() -> Iterator[Claim]:
    """The claims behind the optimal warranty's closed form."""
    from symlife.symbolic.derive.algebra import is_zero
    from symlife.symbolic.derive.warranty import identities

    for text, residue in identities().items():
        yield Claim(text, claims.PROVED) if is_zero(residue) else Claim(text, FAILED, str(residue))
