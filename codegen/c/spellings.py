"""What C calls each operation, and the names that a user's own must keep clear of."""

import re
import unicodedata
from collections.abc import Iterable

from symlife.codegen.c import numerics
from symlife.errors import ModelError

_LIBM = {x: x for x in ("sqrt", "sin", "cos", "atan", "asin", "acos", "asinh")}
_LIBM |= {x: x.lower() for x in ("Exp", "Expm1", "Log", "Log1p", "Erf")}
_LIBM |= {"Magnitude": "fabs", "Gamma": "tgamma"}
_SLOPES = {
    "GammaShapeSlopes": ("sl_log_gamma_by_shape",),
    "LogExpintSlopes": ("sl_log_expint_by_order",),
    "LogBetaTailSlopes": ("sl_log_beta_tail_by_a", "sl_log_beta_tail_by_b"),
}
"""The first items of the operations that have several. The rest serve only a fit's Hessian."""

_KEYWORDS = """
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t
    char32_t class co_await co_return co_yield compl concept const const_cast consteval constexpr
    constinit continue decltype default delete do double dynamic_cast else enum explicit export
    extern false float for friend goto if inline int long mutable namespace new noexcept not not_eq
    nullptr operator or or_eq private protected public register reinterpret_cast requires restrict
    return short signed sizeof static static_assert static_cast struct switch template this
    thread_local throw true try typedef typeid typename typeof typeof_unqual union unsigned using
    virtual void volatile wchar_t while xor xor_eq
"""
_SMALL_MACROS = """
    I complex errno far i386 imaginary linux math_errhandling near noreturn pascal small stderr
    stdin stdout sun unix
"""
_OURS = "model out curve logcdf hazard pow log"
_RESERVED = {*f"{_KEYWORDS} {_SMALL_MACROS} {_OURS}".split(), *_LIBM.values()}
_LIKE_A_MACRO = re.compile(r"[A-Z][A-Z_]|B\d+$")
"""Such as NAN and M_PI, and the baud rates of termios.h."""
_SYSTEM_HEADERS = """
    alloca assert complex ctype endian errno features fenv float inttypes iso646 limits locale math
    setjmp signal stdalign stdarg stdatomic stdbool stddef stdint stdio stdlib stdnoreturn string
    strings tgmath threads time uchar unistd wchar wctype
"""


def spelling(operation: str, item: int | None = None) -> str:
    """As a rule it is the numerics' function of that name: LogGammaQ is sl_log_gamma_q."""
    if item is None:
        regular = "sl_" + re.sub(r"\B(?=[A-Z])", "_", operation.replace("Shift", "Max")).lower()
        if operation in _LIBM or regular in numerics.names():
            return _LIBM.get(operation, regular)
    elif item < len(_SLOPES.get(operation, ())):
        return _SLOPES[operation][item]
    typed = re.sub("^Log|Slopes$", "", operation).lower()
    lacking = f"a second derivative of {typed}" if operation in _SLOPES else typed
    raise ModelError(f"The C numerics lack {lacking}, so this model is exported only as Python.")


def prefix_of(name: str) -> str:
    """What starts the names of a model's functions."""
    if name.lower() in _SYSTEM_HEADERS.split():
        raise ModelError(f"{name}.h would hide the system's header of that name. Rename the model.")
    if f"{name}_".lower().startswith("sl_"):
        raise ModelError(f"In C, names that start with sl_ are the numerics' own. Rename {name}.")
    return _in_ascii(name)


def source_names(names: Iterable[str], prefix: str) -> dict[str, str]:
    """One function's names in C: `int` becomes `int_`, and `λ` becomes `lambda`."""
    chosen = dict.fromkeys(names, "")
    for name in chosen:
        spelt = _in_ascii(name)
        is_ours = spelt.startswith(("sl_", "SL_", f"{prefix}_"))
        spelt = f"p{spelt}" if spelt.startswith("_") else spelt
        spelt += "_" * bool(is_ours or spelt in _RESERVED or _LIKE_A_MACRO.match(spelt))
        while spelt in chosen.values() or (spelt != name and spelt in chosen):
            spelt += "_"
        chosen[name] = spelt
    return chosen


def _in_ascii(name: str) -> str:
    """Many compilers take no other letters."""

    def letter(c: str) -> str:
        if c.isascii():
            return c
        greek = re.fullmatch(r"GREEK (\w+) LETTER (?:FINAL )?(\w+)", unicodedata.name(c, ""))
        if not greek:
            return f"u{ord(c):04x}"
        word = greek[2].lower().replace("lamda", "lambda")
        return word.title() if greek[1] == "CAPITAL" else word

    return "".join(map(letter, unicodedata.normalize("NFKC", name)))
