"""`accelerated`: a family whose parameters depend on the stresses."""

from __future__ import annotations

import hashlib
import inspect
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from symlife import defining
from symlife.codegen.cache import cached
from symlife.errors import ModelError
from symlife.fitter.accelerated.result import AcceleratedModel
from symlife.fitter.accelerated.specification import RELATIONS, THERMAL, Specification, Term
from symlife.fitter.accelerated.targets import has_time_scale
from symlife.fitter.data.columns import TEMPERATURE_UNITS
from symlife.fitter.models.model import Model, model, models
from symlife.fitter.models.parametric import Parametric
from symlife.generated import _ON_REQUEST

if TYPE_CHECKING:
    from symlife.symbolic.derive.display import Line
    from symlife.symbolic.links.definition import LinkedDefinition
    from symlife.symbolic.proofs.claims import Claim
    from symlife.symbolic.text.parsing import Formula

_LONGEST_NAME = 64


def accelerated(
    family: str | Model,
    stresses: Mapping[str, str] | None = None,
    *,
    covariates: Iterable[str] = (),
    links: Mapping[str, Formula] | None = None,
    interactions: Iterable[Sequence[str]] = (),
    temperature_unit: str | Mapping[str, str] | None = None,
    name: str | None = None,
) -> AcceleratedModel:
    """A model whose life depends on the covariates of the data. Its fit answers `at` a stress.

    - `family`: a built-in model's name, or any Model
    - `stresses`: by covariate, the relation through which it stretches the time scale:
      "arrhenius", "eyring", "power", "exponential" or "category"
    - `covariates`: further covariates, which `links` use
    - `links`: by the family's parameter, a formula in the covariates. A parameter without a link
      keeps its name, and any other name is a coefficient.
    - `interactions`: pairs of `stresses` whose product is a term too
    - `temperature_unit`: "celsius", "kelvin" or "fahrenheit", for all temperatures or by name.
      The default is what the data's header says, or else Celsius.
    - `name`: the name of the model and of its exported module
    """
    base = model(family)
    if not isinstance(base, Model):
        raise ModelError(f"{base.name} is no plain family, so it cannot be given links.")
    relations = {x: _relation(x, y) for x, y in _by_name(stresses, "stresses").items()}
    formulas = tuple((x, _text(y)) for x, y in _by_name(links, "links").items())
    further = [x for x in _names(covariates, "covariates") if x not in relations]
    if not (relations or (formulas and further)):
        raise ModelError(
            'Give stresses={"temp": "arrhenius"}, or else links together with the covariates '
            'that they use, as in covariates=["temp"], links={"scale": "exp(b0 + b1*temp)"}.'
        )
    if relations and not has_time_scale(base):
        raise ModelError(
            f"A named relation stretches the time scale, and no parameter of {base.name} carries "
            "one. Write t/scale for t in its formula, declare a parameter that is the log of a "
            "time as real, or give a link for one of its parameters."
        )
    units = _units(temperature_unit, [x for x, y in relations.items() if y in THERMAL])
    terms = [
        Term(x, y, units.get(x), units.get(x, "celsius") if y in THERMAL else None)
        for x, y in relations.items()
    ]
    crossed = tuple(_names(pair, "an interaction") for pair in interactions)
    specification = Specification("", (*terms, *map(Term, further)), formulas, crossed)
    if name == base.name:
        raise ModelError(f"The model needs another name than its family's, {name}.")
    name = _usual_name(base, specification) if name is None else name
    return AcceleratedModel._made(base, specification._replace(name=name), _source)


def usual_families() -> list[Model]:
    """Those of the default ranking that a stress can stretch with no end of the support moving."""
    usual = (model(name) for name in models() if name not in _ON_REQUEST)
    return [x for x in usual if x._traits.ends == (None, None) and has_time_scale(x)]


def usual_rivals(linked: AcceleratedModel) -> list[AcceleratedModel]:
    """The usual families under the same relations. A typed link fits no other family."""
    specification = linked._specification._replace(name="")
    return [
        linked._made(x, specification._replace(name=_usual_name(x, specification)), _source)
        for x in ([] if specification.links else usual_families())
        if x is not linked.family
    ]


def definition_of(family: Model, specification: Specification) -> LinkedDefinition:
    from symlife.symbolic.links.definition import LinkedDefinition
    from symlife.symbolic.links.relations import Covariate

    name, terms, links, interactions = specification
    covariates = [Covariate(x.name, x.relation, x.unit, x.labels) for x in terms]
    base = defining.definition_of(family)
    return LinkedDefinition(name, base, covariates, dict(links), interactions)


def link_lines(linked: AcceleratedModel, hessian: bool = True) -> list[Line]:
    """The links and their derivatives, as `symlife derive` shows them."""
    from symlife.symbolic.derive.timelimit import in_time
    from symlife.symbolic.links.display import lines

    shown = _with_labels(linked)
    return in_time(lambda: lines(definition_of(shown.family, shown._specification), hessian))


def link_claims(linked: AcceleratedModel) -> list[Claim]:
    """The claims about the emitted links, beyond those about the family."""
    from symlife.codegen.link_conformance import claims

    shown = _with_labels(linked)
    return claims(
        definition_of(shown.family, shown._specification), shown.module, shown.family.module
    )


def _with_labels(linked: AcceleratedModel) -> AcceleratedModel:
    """Until data give a category its labels, A and B stand for them."""
    terms = tuple(
        x._replace(labels=x.labels or ("A", "B")) if x.relation == "category" else x
        for x in linked._specification.terms
    )
    return linked._with(linked._specification._replace(terms=terms))


def describe(linked: Parametric) -> dict[str, Any]:
    """Any model's definition in JSON's types. What only the data settle is not in it."""
    if not isinstance(linked, AcceleratedModel):
        assert isinstance(linked, Model)
        return defining.describe(linked)
    name, terms, links, interactions = linked._specification
    return {
        "rule": "accelerated",
        "name": name,
        "models": [defining.describe(linked.family)],
        "stresses": {x.name: x.relation for x in terms if x.relation},
        "covariates": [x.name for x in terms if not x.relation],
        "links": dict(links),
        "interactions": list(map(list, interactions)),
        "temperature_unit": {x.name: x.stated_unit for x in terms if x.stated_unit},
    }


def rebuild(description: object) -> Parametric:
    """The model that `describe` described. Its formulas are parsed, and nothing in it is run."""
    if not (isinstance(description, dict) and description.get("rule") == "accelerated"):
        return defining.rebuild(description)
    arguments = {key: x for key, x in description.items() if key not in ("rule", "models")}
    inner, crossed = description.get("models"), arguments.get("interactions", [])
    if unknown := set(arguments) - set([*inspect.signature(accelerated).parameters][1:]):
        raise ModelError(f"The description of an accelerated model has a key {min(unknown)}.")
    if not (isinstance(inner, list) and len(inner) == 1 and isinstance(crossed, list)):
        raise ModelError("The description of an accelerated model needs its family in a list.")
    return accelerated(defining.rebuild(inner[0]), **arguments)


def _source(family: Model, specification: Specification) -> str:
    def generated() -> str:
        from symlife.codegen.python.linked import render_linked
        from symlife.symbolic.derive.timelimit import in_time

        stepped = [term.name for term in specification.terms if term.is_stepped]
        return in_time(lambda: render_linked(definition_of(family, specification), stepped))

    return cached(repr(("accelerated", family.source, specification)), generated)


def _usual_name(family: Model, specification: Specification) -> str:
    """Such as weibull_temp_arrhenius. Two models that differ get different names."""
    words = [word for x in specification.terms if x.relation for word in (x.name, x.relation)]
    words += ["link"] * bool(specification.links)
    name = re.sub(r"\W+", "_", "_".join([family.name, *words]), flags=re.ASCII).lstrip("_")
    is_telling = (
        not (specification.links or specification.interactions) and "".join(words).isascii()
    )
    if is_telling and len(name) <= _LONGEST_NAME:
        return name
    asked = [x[:3] for x in specification.terms], *specification[2:]
    mark = hashlib.sha256(ascii(asked).encode()).hexdigest()[:4]
    return f"{name[: _LONGEST_NAME - len(mark) - 1]}_{mark}"


def _by_name(table: object, argument: str) -> dict[str, Any]:
    if table is None:
        return {}
    if not (isinstance(table, Mapping) and all(isinstance(key, str) for key in table)):
        raise ModelError(f"{argument} must be a dictionary with names for keys, not {table!r}.")
    return dict(table)


def _names(names: object, argument: str) -> tuple[str, ...]:
    listed = (
        tuple(names) if isinstance(names, Iterable) and not isinstance(names, str) else (names,)
    )
    if not all(isinstance(name, str) and name for name in listed):
        raise ModelError(f"{argument} must be a list of names, not {names!r}.")
    return tuple(dict.fromkeys(listed))


def _relation(name: str, relation: object) -> str:
    if str(relation).lower() not in RELATIONS:
        raise ModelError(
            f"There is no relation {relation!r} for {name}. Choose from {', '.join(RELATIONS)}, "
            "or give a link as a formula."
        )
    return str(relation).lower()


def _text(formula: Formula) -> str:
    if isinstance(formula, str):
        return formula
    from symlife.symbolic.text.parsing import read_formula
    from symlife.symbolic.text.printing import plain

    return plain(read_formula(formula))


def _units(given: str | Mapping[str, str] | None, temperatures: list[str]) -> dict[str, str]:
    by_name = dict.fromkeys(temperatures or [""], given) if isinstance(given, str) else given
    found = {}
    for name, unit in _by_name(by_name, "temperature_unit").items():
        if name not in temperatures:
            raise ModelError(
                "A unit of temperature is for a stress under arrhenius or eyring"
                + (f", and {name} is none." if name else ". A link's formula does its own sums.")
            )
        known = [x for x in TEMPERATURE_UNITS if str(unit).lower().lstrip("°") in (x, x[0])]
        if not known:
            raise ModelError(f"The unit {unit!r} is not one of {', '.join(TEMPERATURE_UNITS)}.")
        found[name] = known[0]
    return found
