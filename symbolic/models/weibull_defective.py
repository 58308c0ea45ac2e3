"""A Weibull life for `fraction` of the units. The rest never fail."""

from symlife.symbolic import defective
from symlife.symbolic.models.weibull import WEIBULL

WEIBULL_DEFECTIVE = defective(WEIBULL, title="Defective Weibull")
