"""Exact algebra that is quick where `simplify` is slow: proving zero and tidying products."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache

import sympy as sp

from symlife.symbolic.derive.polynomials import TooLarge, expanded, factor
from symlife.symbolic.text.functions import (
    Decimal,
    Phi,
    Share,
    arccot,
    fold_tails,
    other_tails,
    unwrapped,
)

_HIGHEST_DEGREE = 24
_HIGHEST_MULTIPLE = 6
"""exp(7*x) is not taken for a power of exp(x), which keeps degrees low."""
_LARGEST_POWER = 1000
"""A number is not raised beyond this: 2**(t - 1e12) must not become 2**t/2**1e12."""


class _Generators:
    """Writes an expression as a rational function of independent symbols.

    Every power is split, so that (t/s)**(k - 1) and t**k/s**k meet in the same symbols.
    """

    def __init__(self) -> None:
        self.symbol_of: dict[sp.Expr, sp.Symbol] = {}
        self.meaning: dict[sp.Symbol, sp.Expr] = {}
        self.convert, self.logarithm = cache(self._convert), cache(self._logarithm)

    def restore(self, expression: sp.Expr) -> sp.Expr:
        restored = expression.xreplace(self.meaning)
        return restored.replace(sp.exp, _exp_as_power) if restored.has(sp.log) else restored

    def symbol(self, key: sp.Expr, positive: bool | None = None) -> sp.Symbol:
        if key not in self.symbol_of:
            symbol = sp.Symbol(f"g{len(self.symbol_of)}.", real=True, positive=positive)
            self.symbol_of[key], self.meaning[symbol] = symbol, self.restore(key)
        return self.symbol_of[key]

    def _convert(self, expression: sp.Expr) -> sp.Expr:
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
            angle = expanded(self.convert(expression.args[0]))
            turn = self.exponential(sp.I * angle)
            is_sine = isinstance(expression, sp.sin)
            return (turn - 1 / turn) / (2 * sp.I) if is_sine else (turn + 1 / turn) / 2
        if not expression.is_Function or isinstance(expression, sp.Piecewise | Share):
            return self.symbol(expression)
        arguments = [expanded(self.convert(x)) for x in expression.args]
        if isinstance(expression, Phi) and arguments[0].could_extract_minus_sign():
            return 1 - self.symbol(Phi(-arguments[0]), positive=True)
        return self.symbol(expression.func(*arguments), expression.is_positive)

    def _logarithm(self, expression: sp.Expr) -> sp.Expr:
        """The log of a positive expression, as a sum over its irreducible factors."""
        total, doubtful = sp.S.Zero, sp.S.One
        for part in sp.Mul.make_args(factor(self.convert(expression))):
            base, exponent = part.as_base_exp()
            if part.is_Rational:
                doubtful *= sp.sign(part)
                primes = small_factors(abs(part)).items()
                total += sum(power * self.symbol(sp.log(prime)) for prime, power in primes)
            elif not base.is_positive:
                doubtful *= part
            elif isinstance(key := self.key_of(base), sp.exp):
                total += exponent * key.args[0]
            else:
                total += exponent * self.symbol(sp.log(base))
        if doubtful.is_Pow and doubtful.exp.is_odd:
            return total + doubtful.exp * self.symbol(sp.log(doubtful.base))
        return total if doubtful == 1 else total + self.symbol(sp.log(doubtful))

    def exponential(self, exponent: sp.Expr) -> sp.Expr:
        product = sp.S.One
        for term in sp.Add.make_args(expanded(exponent)):
            number, rest = term.as_coeff_Mul(rational=True)
            if abs(number) > _LARGEST_POWER:
                product *= self.symbol(sp.exp(term, evaluate=False), positive=True)
            elif isinstance(key := self.key_of(rest), sp.log):
                product *= key.args[0] ** number
            elif number:
                # exp(i x) is not positive, but only its whole powers are ever compared.
                product *= self.symbol(sp.exp(rest, evaluate=False), positive=True) ** number
        return product

    def key_of(self, symbol: sp.Expr) -> sp.Expr | None:
        return next((key for key, known in self.symbol_of.items() if known == symbol), None)


def small_factors(number: sp.Rational) -> dict[int, int]:
    """Its small primes and the rest, by trial division alone, which draws nothing at random."""
    return sp.factorrat(number, limit=100, use_rho=False, use_pm1=False)


def is_zero(expression: sp.Expr) -> bool:
    """True only if `expression` reduces to zero exactly."""
    try:
        rational = _Generators().convert(expand_gammas(expression))
        return bool(expanded(sp.together(rational).as_numer_denom()[0]) == 0)
    except TooLarge:
        return False


def as_constant(expression: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
    """`expression` with the variable cancelled out of it, if that can be proved."""
    if not expression.has(variable):
        return expression
    generators = _Generators()
    try:
        rational = sp.factor_terms(sp.together(generators.convert(expand_gammas(expression))))
        varying = [variable, *(g for g, x in generators.meaning.items() if x.has(variable))]
        constant, rest = rational.as_independent(*varying, as_Add=False)
        top, bottom = map(expanded, rest.as_numer_denom())
        monomial = sp.Add.make_args(bottom)[0].as_independent(*varying, as_Add=False)[1]
        upper, lower = (_coefficient(side, monomial, varying) for side in (top, bottom))
        if expanded(top * lower - bottom * upper) != 0:
            return None
    except TooLarge:
        return None
    return tidy(generators.restore(factor(constant * upper / lower)))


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


def without_high_degrees(expression: sp.Expr) -> sp.Expr:
    """To tell the sign of (1 + t)**999 - 1, SymPy would look for its 999 roots."""
    return expression.replace(
        lambda x: x.is_Pow and x.exp.is_Integer and abs(x.exp) > _HIGHEST_DEGREE and x.base.is_Add,
        lambda x: x.base ** Decimal(x.exp) if x.base.is_positive else x,
    )


def tidy(expression: sp.Expr) -> sp.Expr:
    """Merge the powers of each base in a product, and leave all else as it was written."""
    if isinstance(expression, sp.Piecewise):
        return sp.Piecewise(*((tidy(value), condition) for value, condition in expression.args))
    exponents: dict[sp.Expr, sp.Expr] = {}
    for part in sp.Mul.make_args(expression):
        base, exponent = part.as_base_exp()
        exponents[base] = exponents.get(base, 0) + exponent
    return sp.Mul(*(base**exponent for base, exponent in exponents.items()))


def derivative(expression: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """The derivative as a product, with terms that would cancel in floating point removed.

    Each level is factored before the next is built on it, so that nesting costs little.
    """
    steps = (-1, 1) if expression.has(sp.besseli, sp.besselk) else (1,)
    return min((_derivative(expression, t, step) for step in steps), key=_size)


def _derivative(expression: sp.Expr, t: sp.Symbol, step: int) -> sp.Expr:
    """A Bessel function's slope holds the next order up or down. With one of them terms cancel."""

    @cache
    def slope(x: sp.Expr) -> sp.Expr:
        if not x.has(t):
            return sp.S.Zero
        if isinstance(x, sp.Piecewise):
            return sp.Piecewise(*((slope(value), condition) for value, condition in x.args))
        if x.is_Add:
            return _factored(sp.Add(*map(slope, x.args)))
        if x.is_Mul or x.is_Pow:
            constant, varying = x.as_independent(t, as_Add=False)
            if not (varying.is_Mul or varying.is_Pow):
                return tidy(constant * slope(varying))
            if varying.is_Mul and all(y.is_Add for y in varying.args):
                # Dividing by such a bracket would make a pole where it vanishes.
                return _factored(sp.Add(*(slope(y) * (x / y) for y in varying.args)))
            return tidy(x * _factored(sp.Add(*map(growth, sp.Mul.make_args(varying)))))
        if isinstance(x, sp.besseli | sp.besselk):
            order, y = x.args
            neighbour = x.func(order + step, y) * (1 if isinstance(x, sp.besseli) else -1)
            return _factored(neighbour * slope(y) + step * order * x * tidy(slope(y) / y))
        if x.is_Function and not isinstance(x, Share | sp.Abs):
            return tidy(_factored(x.fdiff(len(x.args))) * slope(x.args[-1]))
        return _factored(x.diff(t))

    def growth(x: sp.Expr) -> sp.Expr:
        base, exponent = x.as_base_exp()
        return slope(exponent) * sp.log(base) + tidy(exponent * slope(base) / base)

    return slope(expression)


def _factored(x: sp.Expr) -> sp.Expr:
    if not x.is_Add:
        return tidy(x)
    x = _with_like_exponentials(x)
    if not x.is_Add:
        return x
    # What the terms share is set aside first, or factoring would multiply it out.
    powers = [tidy(term).as_powers_dict() for term in x.args]
    shared = sp.S.One
    for base, exponent in powers[0].items():
        gaps = [other.get(base, 0) - exponent for other in powers]
        if not base.is_Number and all(base in other for other in powers):
            shared *= base ** (exponent + min(gaps)) if all(y.is_Integer for y in gaps) else 1
    rest = sp.Add(*(tidy(term / shared) for term in x.args))
    common = _with_functions_masked(lambda y: sp.factor_terms(y, clear=False), rest)
    return tidy(shared * min(common, in_factors(rest), key=_size))


def _with_like_exponentials(total: sp.Add) -> sp.Expr:
    """One spelling for exponents that are equal, as the inverse Gaussian's two are."""
    spellings: dict[sp.Expr, sp.Expr] = {}

    def respelt(x: sp.Expr) -> sp.Expr:
        with suppress(TooLarge):
            return spellings.setdefault(expanded(x.args[0]), x) if x.func == sp.exp else x
        return x

    return sp.Add(*(sp.Mul(*map(respelt, sp.Mul.make_args(tidy(term)))) for term in total.args))


def _size(x: sp.Expr) -> int:
    return sum(1 for _ in sp.preorder_traversal(x))


def in_factors(expression: sp.Expr) -> sp.Expr:
    """`sympy.factor`, which may not rewrite the exponentials and powers inside."""
    return _with_functions_masked(factor, expression)


def _with_functions_masked(rewrite: Callable[[sp.Expr], sp.Expr], expression: sp.Expr) -> sp.Expr:
    masks = Masks()
    return masks.show(rewrite(masks.hide(expression)))


class Masks:
    """Hides functions and powers behind symbols, so that what is left is a rational function.

    Related ones share a symbol: x**(a + 1) and x**-a, exp(-x) and exp(-3*x), Phi(x) and Phi(-x).
    """

    def __init__(self) -> None:
        self.meaning: dict[sp.Symbol, sp.Expr] = {}
        self._symbols: dict[sp.Expr, sp.Symbol] = {}
        self.hide = cache(self._hide)

    def show(self, expression: sp.Expr) -> sp.Expr:
        return tidy(fold_tails(expression.xreplace(self.meaning)))

    def _hide(self, x: sp.Expr) -> sp.Expr:
        if x.is_Add or x.is_Mul:
            return x.func(*map(self.hide, x.args))
        if x.is_Pow or isinstance(x, sp.exp):
            base, exponent = x.as_base_exp()
            whole, rest = exponent.as_coeff_Add()
            if x.is_Pow and whole.is_Integer and whole:
                return self.hide(base) ** whole * self.hide(base**rest)
            times, unit = exponent.as_coeff_Mul()
            if times.is_Integer and abs(times) <= _HIGHEST_MULTIPLE:
                unit = -unit if times < 0 else unit
                sign = -1 if base**-unit in self._symbols else 1
                return self._symbol(base ** (sign * unit)) ** (sign * abs(times))
            if times < 0:
                return 1 / self._symbol(base**-exponent)
        for constant, twin in other_tails(x):
            weight, function = twin.as_coeff_Mul()
            if function in self._symbols:
                return weight * self._symbols[function] - self.hide(sp.S(constant))
        return self._symbol(x) if x.args else x

    def _symbol(self, x: sp.Expr) -> sp.Symbol:
        symbol = self._symbols.setdefault(x, sp.Symbol(f"m{len(self._symbols)}."))
        self.meaning[symbol] = x
        return symbol
