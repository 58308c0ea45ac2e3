"""Verifying a model: its derivation, any formulas stated for it, and its emitted code."""

from collections.abc import Callable, Iterator, Mapping
from types import ModuleType
from typing import Any

from symlife.codegen import conformance
from symlife.defining import definition_of
from symlife.errors import ModelError
from symlife.fitter.models.model import Model
from symlife.fitter.models.model import model as find_model
from symlife.symbolic import Definition
from symlife.symbolic.definition.family import STATABLE
from symlife.symbolic.derive.derivation import derive
from symlife.symbolic.proofs import claims
from symlife.symbolic.proofs.claims import FAILED, Claim


def verify(
    model: str | Model, *, params: Mapping[str, float] | None = None, **stated: Any
) -> list[Claim]:
    """Each claim about a model, with its `status`: proved, checked numerically, or failed.

    `stated` holds formulas from elsewhere to check against it, such as a paper's own `sf=` or
    `hazard=`. If they are printed with numbers in place of parameters, give those as `params`.
    """
    found = find_model(model)
    return claims_about(definition_of(found), lambda: found.module, stated, params or {})


def claims_about(
    definition: Definition,
    load: Callable[[], ModuleType],
    stated: Mapping[str, Any],
    params: Mapping[str, float],
) -> list[Claim]:
    for key in stated:
        if key not in STATABLE:
            raise ModelError(f"Cannot check {key!r}. Choose from {', '.join(STATABLE)}.")
    formulas = definition.stated | {key: definition.read(text) for key, text in stated.items()}
    values = {definition.read(name): float(value) for name, value in params.items()}
    try:
        derivation = derive(definition)
    except ModelError as error:
        return [Claim("the definition is a distribution", FAILED, str(error))]
    found = [*claims.claims(derivation), *claims.stated_claims(derivation, formulas, values)]
    try:
        found += conformance.claims(derivation, load())
    except Exception as error:  # an edited module can go wrong in any way
        found.append(Claim("the emitted module runs", FAILED, f"{type(error).__name__}: {error}"))
    return found


def warranty_claims() -> Iterator[Claim]:
    """The claims behind the optimal warranty's closed form."""
    from symlife.symbolic.derive.algebra import is_zero
    from symlife.symbolic.derive.warranty import identities

    for text, residue in identities().items():
        yield Claim(text, claims.PROVED) if is_zero(residue) else Claim(text, FAILED, str(residue))
