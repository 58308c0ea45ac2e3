"""Lifetime densities from the literature, typed as their papers print them."""

INF = float("inf")
POSITIVE, REAL, UNIT = "positive", "real", "unit"


def entry(values, closed=True, **definition):
    """Parameter values to try, whether R has a usual closed form, and `define`'s arguments."""
    return {"values": values, "closed": closed, "definition": definition}


PUBLISHED = {
    "chen": entry({"a": 0.02, "b": 0.4}, pdf="a*b*t**(b-1)*exp(t**b + a*(1 - exp(t**b)))"),
    "lindley": entry({"θ": 0.05}, pdf="θ^2/(θ+1) * (1+t) * e^(-θ*t)"),
    "power_lindley": entry(
        {"alpha": 1.4, "beta": 0.03},
        pdf="alpha*beta^2/(beta+1) * (1+t^alpha) * t^(alpha-1) * exp(-beta*t^alpha)",
    ),
    "xgamma": entry({"q": 0.4}, pdf="q^2/(1+q) * (1 + q/2*t^2) * exp(-q*t)"),
    "generalized_lindley": entry(
        {"a": 2.5, "l": 0.3},
        pdf="a*l^2/(1+l)*(1+t)*(1 - (1+l+l*t)/(1+l)*exp(-l*t))^(a-1)*exp(-l*t)",
    ),
    "burr12": entry({"c": 2.5, "k": 1.5, "s": 300}, pdf="c*k/s*(t/s)^(c-1)*(1+(t/s)^c)^(-k-1)"),
    "dagum": entry({"a": 3, "p": 0.6, "b": 50}, pdf="a*p/t * (t/b)^(a*p) / ((t/b)^a + 1)^(p+1)"),
    "lomax": entry({"alpha": 2.5, "lambda": 400}, pdf="alpha*lambda^alpha/(t+lambda)^(alpha+1)"),
    "frechet": entry({"a": 3, "s": 20}, pdf="a/s*(t/s)^(-1-a)*exp(-(t/s)^(-a))"),
    "generalized_gamma": entry(
        {"p": 1.5, "a": 100, "d": 2.4}, pdf="p/a^d * t^(d-1) * exp(-(t/a)^p) / Gamma(d/p)"
    ),
    "inverse_gamma": entry({"b": 30, "a": 3.5}, pdf="b^a/gamma(a) * t^(-a-1) * exp(-b/t)"),
    "nakagami": entry({"m": 1.7, "W": 900}, pdf="2*m^m/(Γ(m)*W^m) * t^(2m-1) * exp(-m*t^2/W)"),
    "maxwell": entry({"a": 12}, pdf="sqrt(2/pi) * t^2 * exp(-t^2/(2*a^2)) / a^3"),
    "half_normal": entry({"s": 80}, pdf="sqrt(2)/(s*sqrt(pi)) * exp(-t^2/(2*s^2))"),
    "half_cauchy": entry({"s": 5}, pdf="2/(pi*s*(1 + (t/s)^2))"),
    "levy": entry({"c": 2}, pdf="sqrt(c/(2*pi)) * exp(-c/(2*t)) / t^(3/2)"),
    "modified_weibull": entry(
        {"a": 0.02, "b": 0.6, "lambda": 0.01},
        pdf="a*(b + lambda*t)*t^(b-1)*exp(lambda*t)*exp(-a*t^b*exp(lambda*t))",
    ),
    "weibull_extension": entry(
        {"l": 0.01, "b": 0.6, "a": 100},
        pdf="l*b*(t/a)^(b-1)*exp((t/a)^b + l*a*(1 - exp((t/a)^b)))",
    ),
    "flexible_weibull": entry(
        {"a": 0.02, "b": 30}, pdf="(a + b/t^2)*exp(a*t - b/t)*exp(-exp(a*t - b/t))"
    ),
    "nadarajah_haghighi": entry({"a": 1.8, "l": 0.01}, pdf="a*l*(1+l*t)^(a-1)*exp(1-(1+l*t)^a)"),
    "generalized_exponential": entry({"a": 2.5, "l": 0.02}, pdf="a l (1-e^{-l t})^{a-1} e^{-l t}"),
    "kumaraswamy_weibull": entry(
        {"a": 2, "b": 1.5, "c": 1.3, "l": 0.01},
        pdf="a*b*c*l^c*t^(c-1)*exp(-(l*t)^c)*(1-exp(-(l*t)^c))^(a-1)*(1-(1-exp(-(l*t)^c))^a)^(b-1)",
    ),
    "marshall_olkin": entry({"a": 4, "l": 0.02}, pdf="a*l*exp(-l*t)/(1-(1-a)*exp(-l*t))^2"),
    "transmuted_weibull": entry(
        {"eta": 1.8, "sigma": 100, "lambda": 0.6},
        pdf="eta/sigma*(t/sigma)^(eta-1)*exp(-(t/sigma)^eta)"
        "*(1 - lambda + 2*lambda*exp(-(t/sigma)^eta))",
        params={"eta": POSITIVE, "sigma": POSITIVE, "lambda": (-1, 1)},
    ),
    "exponential_logarithmic": entry(
        {"p": 0.2, "b": 0.01},
        pdf="1/(-ln(p)) * b*(1-p)*exp(-b*t)/(1-(1-p)*exp(-b*t))",
        params={"p": UNIT, "b": POSITIVE},
    ),
    "exponential_poisson": entry(
        {"l": 2.5, "b": 0.01}, pdf="l*b/(1-exp(-l))*exp(-l - b*t + l*exp(-b*t))"
    ),
    "gompertz_makeham": entry({"a": 0.001, "b": 0.08, "c": 0.01}, hazard="a*exp(b*t) + c"),
    "hjorth": entry(
        {"b": 1, "th": 0.4, "d": 0.01},
        pdf="((1+b*t)*d*t + th)/(1+b*t)^(th/b+1)*exp(-d*t^2/2)",
    ),
    "linear_failure_rate": entry({"a": 0.01, "b": 0.0004}, pdf="(a+b*t)*exp(-a*t-b*t^2/2)"),
    "exponential_power": entry({"l": 0.01, "a": 0.7}, sf="exp(1 - exp((l*t)^a))"),
    "logistic": entry(
        {"m": 500, "s": 40},
        pdf="exp(-(t-m)/s)/(s*(1+exp(-(t-m)/s))^2)",
        params={"m": REAL, "s": POSITIVE},
        support=(-INF, INF),
    ),
    "pareto": entry({"a": 2.5, "k": 40}, pdf="a*k^a/t^(a+1)", support=("k", INF)),
    "kumaraswamy": entry({"a": 2, "b": 3.5}, pdf="a*b*t^(a-1)*(1-t^a)^(b-1)", support=(0, 1)),
    "topp_leone": entry({"v": 1.7}, pdf="2*v*(1-t)*(2*t-t^2)^(v-1)", support=(0, 1)),
    "triangular": entry(
        {"b": 100, "c": 30},
        pdf="Piecewise((2*t/(b*c), t<c), (2*(b-t)/(b*(b-c)), True))",
        support=(0, "b"),
        constraints=["c<b"],
    ),
    "beta_exponential": entry(
        {"l": 0.01, "a": 2.5, "b": 0.2},
        closed=False,
        pdf="l/B(a,b)*exp(-b*l*t)*(1-exp(-l*t))^(a-1)",
    ),
    "beta_prime": entry({"a": 2.5, "b": 3.5}, closed=False, pdf="t^(a-1)*(1+t)^(-a-b)/B(a,b)"),
    "log_hazard": entry({"a": 0.01, "b": 0.05, "c": 1.5}, closed=False, hazard="a*ln(1+b*t)^c"),
}
