"""The parameters' domains, from `params`, the formula's own conditions and any baseline."""

import math
from collections.abc import Mapping, Sequence

from symlife.errors import ModelError
from symlife.symbolic.text.conditions import Conditions
from symlife.symbolic.text.statement import read_name

Interval = tuple[float, float]
Domain = str | Sequence[float]

MAX_PARAMETERS = 12
OTHERS = "*"
"""The key of `params` that gives a domain to every parameter that it does not name."""
_NAMED = {"positive": (0.0, math.inf), "real": (-math.inf, math.inf), "unit": (0.0, 1.0)}


def read_params(params: Mapping[str, Domain] | None) -> dict[str, Interval]:
    if params is None:
        return {OTHERS: _NAMED["positive"]}
    if not isinstance(params, Mapping):
        raise ModelError('params must map names to domains, as in {"rate": "positive"}.')
    return {
        key if key == OTHERS else read_name(key): _interval(key, x) for key, x in params.items()
    }


def _interval(name: str, domain: Domain) -> Interval:
    try:
        low, high = map(float, _NAMED[domain] if isinstance(domain, str) else domain)
    except (KeyError, TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise ModelError(
            f'The domain of {name} is {domain!r}. Give "positive", "real", "unit", '
            "or (low, high) with low < high."
        )
    return low, high


def domains_of(
    used: Sequence[str],
    declared: Mapping[str, Interval],
    conditions: Conditions,
    inherited: Mapping[str, Interval],
) -> dict[str, Interval]:
    """Each parameter's domain, in order. Where several are given, all of them hold."""
    if shared := [name for name in used if name in inherited]:
        raise ModelError(
            f"{shared[0]} is a parameter of both the formula and its baseline. Rename the "
            "formula's, or, to share it, write G out as a named part."
        )
    names = [*used, *inherited]
    stated = conditions.domains_with_exclusions()
    if OTHERS not in declared:
        if undeclared := sorted(set(used) - set(declared)):
            raise ModelError(f"The formula uses {', '.join(undeclared)}, undeclared in params.")
        names = list(dict.fromkeys([*declared, *names]))
    if unused := [name for name in declared if name not in (*used, *inherited, OTHERS)]:
        raise ModelError(
            f"{', '.join(unused)} is declared as a parameter, but unused in the formula."
        )
    if unused := [name for name in stated if name not in names]:
        raise ModelError(f"There is a condition on {unused[0]}, which the formula does not use.")
    if len(names) > MAX_PARAMETERS:
        raise ModelError(f"There are {len(names)} parameters; the limit is {MAX_PARAMETERS}.")
    domains = {}
    for name in names:
        given = [x[name] for x in (declared, stated, inherited) if name in x] or [declared[OTHERS]]
        low, high = domains[name] = max(x[0] for x in given), min(x[1] for x in given)
        if not low < high:
            raise ModelError(f"No value of {name} meets both its domain and its conditions.")
    return domains
