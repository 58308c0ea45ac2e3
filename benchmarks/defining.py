"""The time to define families from the literature, each pasted as its paper prints it.

Each is timed in CPU seconds with an empty cache, from the text to a loaded module. SymPy is
imported first, as that is paid once in a process.
"""

import math
import os
import statistics
import sys
import tempfile
import time

from common import hardware, print_header, print_row

import symlife as sl

EXPONENTIAL = "(1 - exp(-l*t))"
FAMILIES = {
    "power Lindley": {
        "pdf": r"\frac{\alpha\beta^2}{\beta+1}(1+x^\alpha)x^{\alpha-1}e^{-\beta x^\alpha}"
    },
    "Sujatha": {"pdf": "θ^3/(θ^2 + θ + 2) (1 + x + x^2) e^(-θx)"},
    "Chen": {"cdf": r"F(x)=1-\exp\{\lambda(1-e^{x^\beta})\}"},
    "flexible Weibull": {"cdf": r"F(t)=1-\exp\left(-e^{\alpha t-\beta/t}\right)"},
    "Hjorth": {"hazard": r"h(t)=\delta t+\frac{\theta}{1+\beta t}"},
    "Makeham": {"hazard": r"\mu(x)=ae^{bx}+c"},
    "Dagum": {"cdf": r"F(x)=\left(1+(x/b)^{-a}\right)^{-p}"},
    "Kumaraswamy": {"pdf": "f(x;a,b) = abx^{a-1}(1-x^a)^{b-1}, 0<x<1"},
    "generalized gamma": {"cdf": r"\frac{\gamma\left(k,(x/a)^p\right)}{\Gamma(k)}"},
    "power lognormal": {"sf": r"\Phi(-z)^p, z=\frac{\ln t-\mu}{\sigma}, \mu\in\mathbb{R}"},
    "transmuted Weibull": {
        "cdf": r"(1+\lambda)G(x)-\lambda G^2(x), |\lambda|\le1",
        "baseline": "weibull",
    },
    "Marshall-Olkin lognormal": {
        "sf": r"\frac{\alpha\bar G}{1-(1-\alpha)\bar G}",
        "baseline": "lognormal",
    },
    "Kumaraswamy Weibull": {"pdf": r"abg(x)G(x)^{a-1}\{1-G(x)^a\}^{b-1}", "baseline": "weibull"},
    "exponentiated gamma": {"cdf": "G^a", "baseline": "gamma"},
    "beta exponential": {"cdf": "I_{G(x)}(a,b)", "baseline": "exponential"},
    "three nested generators": {"sf": "1-(1-(1-G^a/(G^a+(1-G)^a))^2)^b".replace("G", EXPONENTIAL)},
    "K": {"sf": r"\frac{2}{\Gamma(\nu)}(bx)^{\nu/2}K_\nu(2\sqrt{bx})"},
    "Halphen B": {"pdf": r"f(x)\propto x^{2\nu-1}\exp\{-(x/m)^2+\alpha x/m\}"},
    "Govindarajulu": {"quantile": r"Q(u)=\sigma\{(\beta+1)u^\beta-\beta u^{\beta+1}\}"},
}


def seconds_to_define(arguments: dict) -> float:
    """Infinite if it is refused."""
    began = time.process_time()
    try:
        sl.define("published", **arguments)
    except sl.ModelError as error:
        print(error, file=sys.stderr)
        return math.inf
    return time.process_time() - began


def main() -> None:
    print(hardware())
    with tempfile.TemporaryDirectory() as cache:
        os.environ["SYMLIFE_CACHE"] = cache
        seconds_to_define({"hazard": "a*t"})
        print_header("Family", "Given by", "Seconds")
        times = []
        for family, arguments in FAMILIES.items():
            times.append(seconds_to_define(arguments))
            print_row(family, next(iter(arguments)), f"{times[-1]:.1f}")
    print(f"\nMedian {statistics.median(times):.1f} s, longest {max(times):.1f} s.")


if __name__ == "__main__":
    main()
