"""The NumPy, SciPy or runtime function that carries out each operation."""

import re

_IRREGULAR = {
    "Exp": "np.exp",
    "Expm1": "np.expm1",
    "Log": "np.log",
    "Log1p": "np.log1p",
    "Magnitude": "np.abs",
    "Sign": "np.sign",
    "LogAddExp": "nx.logaddexp",
    "Log1mExp": "nx.log1mexp",
    "Log1mExpExp": "nx.log1mexpexp",
    "Shift": "nx.largest",
    "Ndtr": "special.ndtr",
    "NdtriExp": "special.ndtri_exp",
    "Erf": "special.erf",
    "Gamma": "special.gamma",
    "LogGamma": "special.gammaln",
    "Digamma": "special.digamma",
    "GammaP": "special.gammainc",
    "GammaShapeSlopes": "nx.log_gamma_by_shape",
    "Sine": "nx.sin_of_product",
    "Cosine": "nx.cos_of_product",
    "Where": "np.where",
    "sin": "np.sin",
    "cos": "np.cos",
    "atan": "np.arctan",
    "asin": "np.arcsin",
    "acos": "np.arccos",
    "asinh": "np.arcsinh",
    "Min": "nx.smallest",
    "Max": "nx.largest",
    "sqrt": "np.sqrt",
}


def spelling(operation: str) -> str:
    """As a rule it is the runtime's function of that name: LogGammaQ is nx.log_gamma_q."""
    return _IRREGULAR.get(operation) or "nx." + re.sub(r"\B(?=[A-Z])", "_", operation).lower()
