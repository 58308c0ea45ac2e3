"""Exact algebra that is quick where `simplify` is slow: proving zero and tidying products."""

from collections.abc import Callable

import sympy as sp

from symlife.symbolic.derive.timelimit import within
from symlife.symbolic.text.functions import Decimal, Phi, arccot, fold_tails, unwrapped

_SECONDS = 2.0


class _Generators:
    """Writes an expression as a rational function of independent symbols.

    Every power is split, so that (t/s)**(k - 1) and t**k/s**k meet in the same symbols.
    """

    def __init__(self) -> None:
        self.symbol_of: dict[sp.Expr, sp.Symbol] = {}
        self.meaning: dict[sp.Symbol, sp.Expr] = {}

    def restore(self, expression: sp.Expr) -> sp.Expr:
        restored = expression.xreplace(self.meaning)
        return restored.replace(sp.exp, _exp_as_power) if restored.has(sp.log) else restored

    def symbol(self, key: sp.Expr, positive: bool | None = None) -> sp.Symbol:
        if key not in self.symbol_of:
            symbol = sp.Symbol(f"g{len(self.symbol_of)}.", real=True, positive=positive)
            self.symbol_of[key], self.meaning[symbol] = symbol, self.restore(key)
        return self.symbol_of[key]

    def convert(self, expression: sp.Expr) -> sp.Expr:
        if expression.is_Atom and expression != sp.E:
            return expression
        if expression.is_Add or expression.is_Mul:
            return expression.func(*map(self.convert, expression.args))
        if isinstance(expression, Decimal):
            return expression.args[0]
        base, exponent = expression.as_base_exp()
        exponent = unwrapped(exponent) if exponent.is_number else exponent
        if base == sp.E:
            return self.exponential(self.convert(exponent))
        if expression.is_Pow and exponent.is_Integer:
            return self.convert(base) ** exponent
        if expression.is_Pow and exponent.is_Rational and exponent.q > 12:
            # Taken as a fraction, 0.7345 would make polynomials of degree 2000.
            rest = exponent - round(exponent)
            split = exponent - rest + sp.sign(rest) * self.symbol(Decimal(abs(rest)))
            return self.exponential(split * self.logarithm(base))
        if expression.is_Pow:
            return self.exponential(self.convert(exponent) * self.logarithm(base))
        if isinstance(expression, sp.log):
            return self.logarithm(expression.args[0])
        if isinstance(expression, sp.erf):
            return 2 * self.convert(Phi(sp.sqrt(2) * expression.args[0])) - 1
        if isinstance(expression, arccot):
            return sp.pi / 2 - self.convert(sp.atan(*expression.args))
        if isinstance(expression, sp.lowergamma):
            return self.convert(sp.gamma(expression.args[0]) - sp.uppergamma(*expression.args))
        if isinstance(expression, sp.sin | sp.cos):
            angle = sp.expand(self.convert(expression.args[0]))
            turn = self.exponential(sp.I * angle)
            is_sine = isinstance(expression, sp.sin)
            return (turn - 1 / turn) / (2 * sp.I) if is_sine else (turn + 1 / turn) / 2
        if not expression.is_Function or isinstance(expression, sp.Piecewise):
            return self.symbol(expression)
        arguments = [sp.expand(self.convert(x)) for x in expression.args]
        if isinstance(expression, Phi) and arguments[0].could_extract_minus_sign():
            return 1 - self.symbol(Phi(-arguments[0]), positive=True)
        return self.symbol(expression.func(*arguments), expression.is_positive)

    def logarithm(self, expression: sp.Expr) -> sp.Expr:
        """The log of a positive expression, as a sum over its irreducible factors."""
        total, doubtful = sp.S.Zero, sp.S.One
        for factor in sp.Mul.make_args(sp.factor(self.convert(expression))):
            base, exponent = factor.as_base_exp()
            if factor.is_Rational:
                doubtful *= sp.sign(factor)
                primes = sp.factorrat(abs(factor), limit=1000).items()
                total += sum(power * self.symbol(sp.log(prime)) for prime, power in primes)
            elif not base.is_positive:
                doubtful *= factor
            elif isinstance(key := self.key_of(base), sp.exp):
                total += exponent * key.args[0]
            else:
                total += exponent * self.symbol(sp.log(base))
        if doubtful.is_Pow and doubtful.exp.is_odd:
            return total + doubtful.exp * self.symbol(sp.log(doubtful.base))
        return total if doubtful == 1 else total + self.symbol(sp.log(doubtful))

    def exponential(self, exponent: sp.Expr) -> sp.Expr:
        product = sp.S.One
        for term in sp.Add.make_args(sp.expand(exponent)):
            number, rest = term.as_coeff_Mul(rational=True)
            if isinstance(key := self.key_of(rest), sp.log):
                product *= key.args[0] ** number
            elif number:
                # exp(i x) is not positive, but only its whole powers are ever compared.
                product *= self.symbol(sp.exp(rest, evaluate=False), positive=True) ** number
        return product

    def key_of(self, symbol: sp.Expr) -> sp.Expr | None:
        return next((key for key, known in self.symbol_of.items() if known == symbol), None)


def is_zero(expression: sp.Expr, seconds: float = _SECONDS) -> bool:
    """True only if `expression` reduces to zero exactly."""

    def reduce() -> bool:
        rational = _Generators().convert(expand_gammas(expression))
        return bool(sp.expand(sp.together(rational).as_numer_denom()[0]) == 0)

    return bool(expression == 0 or within(seconds, reduce))


def as_constant(expression: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
    """`expression` with the variable cancelled out of it, if that can be proved."""

    def reduce() -> sp.Expr | None:
        generators = _Generators()
        rational = sp.factor_terms(sp.together(generators.convert(expand_gammas(expression))))
        varying = [variable, *(g for g, x in generators.meaning.items() if x.has(variable))]
        factor, rest = rational.as_independent(*varying, as_Add=False)
        top, bottom = (sp.expand(part) for part in rest.as_numer_denom())
        monomial = sp.Add.make_args(bottom)[0].as_independent(*varying, as_Add=False)[1]
        upper, lower = (_coefficient(side, monomial, varying) for side in (top, bottom))
        if sp.expand(top * lower - bottom * upper) != 0:
            return None
        return tidy(generators.restore(sp.factor(factor * upper / lower)))

    return within(_SECONDS, reduce) if expression.has(variable) else expression


def _coefficient(polynomial: sp.Expr, monomial: sp.Expr, varying: list[sp.Symbol]) -> sp.Expr:
    terms = (x.as_independent(*varying, as_Add=False) for x in sp.Add.make_args(polynomial))
    return sp.Add(*(constant for constant, rest in terms if rest == monomial))


def _exp_as_power(exponent: sp.Expr) -> sp.Expr:
    logs = [x for x in sp.Mul.make_args(exponent) if isinstance(x, sp.log)]
    return logs[0].args[0] ** (exponent / logs[0]) if len(logs) == 1 else sp.exp(exponent)


def expand_gammas(expression: sp.Expr) -> sp.Expr:
    """gamma(a + 1) as a*gamma(a), so that such terms can cancel."""
    return fold_tails(expression).replace(
        sp.gamma, lambda x: sp.expand_func(sp.gamma(sp.expand(x)))
    )


def tidy(expression: sp.Expr) -> sp.Expr:
    """Merge the powers of each base in a product, and leave all else as it was written."""
    if isinstance(expression, sp.Piecewise):
        return sp.Piecewise(*((tidy(value), condition) for value, condition in expression.args))
    exponents: dict[sp.Expr, sp.Expr] = {}
    for factor in sp.Mul.make_args(expression):
        base, exponent = factor.as_base_exp()
        exponents[base] = exponents.get(base, 0) + exponent
    return sp.Mul(*(base**exponent for base, exponent in exponents.items()))


def factored(expression: sp.Expr) -> sp.Expr:
    """A derivative as a product, with terms that would cancel in floating point removed."""
    if isinstance(expression, sp.Piecewise):
        return sp.Piecewise(*((factored(value), condition) for value, condition in expression.args))
    if not expression.is_Add:
        return tidy(expression)
    common = _with_functions_masked(lambda x: sp.factor_terms(x, clear=False), expression)
    return min(common, in_factors(expression), key=sp.count_ops)


def in_factors(expression: sp.Expr) -> sp.Expr:
    """`sympy.factor`, which may not rewrite the exponentials and powers inside."""
    found = within(_SECONDS, lambda: _with_functions_masked(sp.factor, expression))
    return expression if found is None else found


def _with_functions_masked(rewrite: Callable[[sp.Expr], sp.Expr], expression: sp.Expr) -> sp.Expr:
    powers = [x for x in expression.atoms(sp.Pow) if not x.exp.is_Integer]
    opaque = sp.ordered([*expression.atoms(sp.Function), *powers])
    masks = {x: sp.Symbol(f"m{index}.") for index, x in enumerate(opaque)}
    return tidy(rewrite(expression.xreplace(masks)).xreplace({m: x for x, m in masks.items()}))
