"""Two Weibull populations, the first of which holds `weight` of the units."""

from symlife.symbolic import mixture
from symlife.symbolic.models.weibull import WEIBULL

WEIBULL_MIXTURE = mixture(WEIBULL, WEIBULL, title="Weibull mixture")
