"""Two Weibull failure modes in every unit. Their hazards add, which can make a bathtub curve."""

from symlife.symbolic import competing
from symlife.symbolic.models.weibull import WEIBULL

WEIBULL_COMPETING = competing(WEIBULL, WEIBULL, title="Competing Weibull risks")
