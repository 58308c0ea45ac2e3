"""Writes models.md from the definitions: python docs/write_model_reference.py"""

import textwrap
from pathlib import Path

from symlife.symbolic import Definition, catalogue
from symlife.symbolic.derive import display
from symlife.symbolic.derive.derivation import derive
from symlife.symbolic.text.printing import plain

PAGE = Path(__file__).with_name("models.md")
HEAD = """# Model reference

Written from the definitions by `python docs/write_model_reference.py`; do not edit it by hand.
T(r) is the reliable life, and Phi the standard normal cdf. For the gradients, run `symlife derive`.

The tables give the same distribution in other tools, in terms of our parameters. The SciPy forms
are tested, and those of R and `reliability` were compared numerically. The Minitab forms follow its
help pages on distribution analysis. A tool that is not listed has no confirmed form.
"""

ELSEWHERE = {
    "SciPy": {
        "birnbaum_saunders": "fatiguelife(c=shape, scale=scale)",
        "exponential": "expon(scale=1/rate)",
        "exponential2": "expon(loc=location, scale=1/rate)",
        "exponentiated_weibull": "exponweib(a=power, c=shape, scale=scale)",
        "gamma": "gamma(a=shape, scale=scale)",
        "gompertz": "gompertz(c=rate/growth, scale=1/growth)",
        "gumbel_min": "gumbel_l(loc=mu, scale=sigma)",
        "inverse_gaussian": "invgauss(mu=mu/shape, scale=shape)",
        "loglogistic": "fisk(c=shape, scale=scale)",
        "lognormal": "lognorm(s=sigma, scale=exp(mu))",
        "normal": "norm(loc=mu, scale=sigma)",
        "rayleigh": "rayleigh(scale=sigma)",
        "weibull": "weibull_min(c=shape, scale=scale)",
        "weibull3": "weibull_min(c=shape, loc=location, scale=scale)",
    },
    "R": {
        "exponential": "dexp(t, rate=rate)",
        "exponential2": "dexp(t - location, rate=rate)",
        "gamma": "dgamma(t, shape=shape, scale=scale)",
        "lognormal": "dlnorm(t, meanlog=mu, sdlog=sigma)",
        "normal": "dnorm(t, mean=mu, sd=sigma)",
        "rayleigh": "dweibull(t, shape=2, scale=sigma*sqrt(2))",
        "weibull": "dweibull(t, shape=shape, scale=scale)",
        "weibull3": "dweibull(t - location, shape=shape, scale=scale)",
    },
    "R, `survreg`": {
        "gumbel_min": 'dsurvreg(t, mean=mu, scale=sigma, "extreme")',
        "loglogistic": 'dsurvreg(t, mean=log(scale), scale=1/shape, "loglogistic")',
        "lognormal": 'dsurvreg(t, mean=mu, scale=sigma, "lognormal")',
        "weibull": 'dsurvreg(t, mean=log(scale), scale=1/shape, "weibull")',
    },
    "Minitab": {
        "exponential": "Exponential: Scale = 1/rate",
        "exponential2": "2-parameter exponential: Scale = 1/rate, Threshold = location",
        "gamma": "Gamma: Shape = shape, Scale = scale",
        "gumbel_min": "Smallest extreme value: Location = mu, Scale = sigma",
        "loglogistic": "Loglogistic: Location = log(scale), Scale = 1/shape",
        "lognormal": "Lognormal: Location = mu, Scale = sigma",
        "normal": "Normal: Location = mu, Scale = sigma",
        "weibull": "Weibull: Shape = shape, Scale = scale",
        "weibull3": "3-parameter Weibull: Shape = shape, Scale = scale, Threshold = location",
    },
    "`reliability`": {
        "exponential": "Exponential_Distribution(Lambda=rate)",
        "exponential2": "Exponential_Distribution(Lambda=rate, gamma=location)",
        "gamma": "Gamma_Distribution(alpha=scale, beta=shape)",
        "gumbel_min": "Gumbel_Distribution(mu=mu, sigma=sigma)",
        "loglogistic": "Loglogistic_Distribution(alpha=scale, beta=shape)",
        "lognormal": "Lognormal_Distribution(mu=mu, sigma=sigma)",
        "normal": "Normal_Distribution(mu=mu, sigma=sigma)",
        "weibull": "Weibull_Distribution(alpha=scale, beta=shape)",
        "weibull3": "Weibull_Distribution(alpha=scale, beta=shape, gamma=location)",
        "weibull_defective": (
            "DSZI_Model(Weibull_Distribution(alpha=scale, beta=shape), DS=fraction)"
        ),
    },
}
_SHOWN = ("f(t)", "R(t)", "h(t)", "T(r)", "MTTF")


def section(definition: Definition) -> str:
    lines = [f"## {definition.name}", "", f"{definition.hints.title}.", "", "```text"]
    texts = [", ".join(display.domain(definition))]
    for line in display.lines(derive(definition), hessian=False):
        if line.label in _SHOWN:
            is_closed = line.formula is not None and line.method != "numerical"
            result = f"= {plain(line.formula)}" if is_closed else "is found numerically"
            texts.append(f"{line.label} {result}")
    texts += [f"{name} = {plain(x)}" for name, x in definition.hints.reports.items()]
    options = {"subsequent_indent": " " * 7, "break_long_words": False, "break_on_hyphens": False}
    lines += [*(textwrap.fill(text, 100, **options) for text in texts), "```"]
    forms = {tool: x[definition.name] for tool, x in ELSEWHERE.items() if definition.name in x}
    if forms:
        lines += ["", "| In | It is |", "|---|---|"]
        lines += [f"| {tool} | `{form}` |" for tool, form in forms.items()]
    return "\n".join(lines) + "\n"


def page() -> str:
    return "\n".join([HEAD, *map(section, catalogue.built_in().values())])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
