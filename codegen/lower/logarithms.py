"""Sums of logarithms, and the named rules that keep them accurate in the tails."""

import sympy as sp

from symlife.codegen.ir import operations as op

LogSum = dict[sp.Expr, sp.Expr]
"""{term: coefficient}. Coefficients are free of time, so that like terms cancel exactly."""

NEGLIGIBLE = -40
"""Below this, exp(x) is lost beside 1 in double precision."""
HALF = sp.Rational(-7, 10)
"""About log(1/2), where a probability's complement becomes the better known of the two."""

LOG_OF = {
    op.Ndtr: op.LogNdtr,
    op.GammaP: op.LogGammaP,
    op.GammaQ: op.LogGammaQ,
    op.Expit: lambda x: -op.Softplus(-x),
}
"""Probabilities whose logs outlast their underflow."""


def below(x: sp.Expr, bound: sp.Expr | int) -> sp.Rel:
    return sp.Lt(x, bound, evaluate=False)


def unless_tiny(size: sp.Expr, log: sp.Expr, leading: sp.Expr | None = None) -> sp.Expr:
    """`log`, but where exp(size) is negligible its `leading` term, which is `size` as a rule."""
    return op.Where(below(size, NEGLIGIBLE), size if leading is None else leading, log)


def combined(*scaled: tuple[sp.Expr | int, LogSum]) -> LogSum:
    """The sum of factor * terms."""
    total: LogSum = {}
    for factor, terms in scaled:
        for term, coefficient in terms.items():
            total[term] = total.get(term, sp.S.Zero) + factor * coefficient
    shortest = {term: _shortest(coefficient) for term, coefficient in total.items()}
    return {term: coefficient for term, coefficient in shortest.items() if coefficient != 0}


def _shortest(coefficient: sp.Expr) -> sp.Expr:
    if not coefficient.is_Add or coefficient.has(op.Operation):
        return coefficient
    return min(coefficient, sp.expand_mul(coefficient), key=sp.count_ops)


def as_ratios(terms: LogSum, t: sp.Symbol) -> LogSum:
    """k*log(t) - k*log(s) as k*log(t/s), whose error does not grow with the time unit."""
    terms = dict(terms)
    for log_time in [x for x in terms if isinstance(x, op.Log) and x.has(t)]:
        power, ratio = terms[log_time], log_time.args[0]
        for log_scale in [x for x in terms if isinstance(x, op.Log) and not x.has(t)]:
            for sign in () if power.is_number else (1, -1):
                left_over = sp.expand_mul(terms[log_scale] - sign * power)
                if left_over.is_number:
                    ratio, terms[log_scale] = ratio * log_scale.args[0] ** sign, left_over
                    break
        del terms[log_time]
        terms[op.Log(ratio)] = terms.get(op.Log(ratio), 0) + power
    return terms


def complement(log_p: sp.Expr) -> sp.Expr | None:
    """log(1 - p), for the forms of log p that have an exact twin."""
    if isinstance(-log_p, op.Softplus):
        return -op.Softplus(-(-log_p).args[0])
    if isinstance(log_p, op.LogNdtr):
        return op.LogNdtr(-log_p.args[0])
    if isinstance(log_p, op.Log1mExp):
        return log_p.args[0]
    if isinstance(log_p, op.Log1mExpExp):
        return -op.Exp(log_p.args[0])
    if isinstance(log_p, op.LogGammaP | op.LogGammaQ):
        return (op.LogGammaQ if isinstance(log_p, op.LogGammaP) else op.LogGammaP)(*log_p.args)
    if is_outlasting(log_p):
        return complement(log_p.args[2])
    if isinstance(log_p, op.LogBetaTail):
        return op.LogBetaTail(log_p.args[1], log_p.args[0], -log_p.args[2])
    if isinstance(log_p, op.LogErf):
        return op.Log(2) + op.LogNdtr(-sp.sqrt(2) * log_p.args[0])
    return None


def is_outlasting(x: sp.Expr) -> bool:
    """Whether it is log P(a, x), with its leading term for a tiny x."""
    if not (isinstance(x, op.Where) and isinstance(x.args[2], op.LogGammaP)):
        return False
    return bool(x.args[0].args[1:] == (NEGLIGIBLE,))


def log_of_tiny_log(term: sp.Expr) -> sp.Expr | None:
    """log|term| for a term like log(1 - q), which is -q long after it has underflowed."""
    log_q = term.args[0] if isinstance(term, op.Softplus) else complement(term)
    if log_q is None:
        return None
    size = term if isinstance(term, op.Softplus) else -term
    return unless_tiny(log_q, op.Log(size))


def exponential(x: sp.Expr) -> sp.Expr:
    """exp(x), with no round trip through a logarithm where a direct function exists."""
    direct = {op.LogNdtr: op.Ndtr, op.LogErf: op.Erf, op.LogGammaP: op.GammaP}
    direct |= {op.LogGammaQ: op.GammaQ, op.LogGamma: op.Gamma}
    if x.func in direct:
        return direct[x.func](*x.args)
    if x in (0, -sp.oo):
        return sp.exp(x)
    if isinstance(x, op.Log):
        return x.args[0]
    if isinstance(x, op.Log1mExpExp) and (product := _plain_product(x.args[0])) is not None:
        return -op.Expm1(-product)
    if isinstance(x, op.Log1mExp | op.Log1mExpExp):
        return -op.Expm1(complement(x))
    if isinstance(-x, op.Softplus):
        return op.Expit(-(-x).args[0])
    return op.Exp(x)


def _plain_product(x: sp.Expr) -> sp.Expr | None:
    """exp(x) for the log of a parameter times a tiny log, where an underflow is the true answer."""
    weight, tiny = x.as_independent(op.Where, as_Add=True)
    is_parameter = isinstance(weight, op.Log) and weight.args[0].is_Symbol
    if not (is_parameter and isinstance(tiny, op.Where) and isinstance(tiny.args[2], op.Log)):
        return None
    size = tiny.args[2].args[0]
    return weight.args[0] * size if tiny in map(log_of_tiny_log, (size, -size)) else None
