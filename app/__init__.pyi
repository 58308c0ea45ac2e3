# The public names. `__init__.py` reads this list, and loads each name on first use.

from . import plot as plot
from .analysis.load_strength import LoadStrength as LoadStrength
from .analysis.mission import longest_mission as longest_mission
from .analysis.mission import mission_reliability as mission_reliability
from .analysis.mission import mission_verdict as mission_verdict
from .analysis.replacement import optimal_replacement as optimal_replacement
from .analysis.warranty import early_failures as early_failures
from .analysis.warranty import expected_repairs as expected_repairs
from .analysis.warranty import optimal_warranty as optimal_warranty
from .defining import competing as competing
from .defining import define as define
from .defining import mixture as mixture
from .errors import DataError as DataError
from .errors import ModelError as ModelError
from .errors import NoEstimate as NoEstimate
from .errors import SymlifeError as SymlifeError
from .fitter.bounds.zero_failure import weibayes as weibayes
from .fitter.checks.goodness import against_simpler as against_simpler
from .fitter.checks.goodness import goodness_of_fit as goodness_of_fit
from .fitter.comparison import Comparison as Comparison
from .fitter.comparison import compare as compare
from .fitter.data.columns import Steps as Steps
from .fitter.data.life_data import LifeData as LifeData
from .fitter.estimation import fit as fit
from .fitter.fleet import fit_groups as fit_groups
from .fitter.models.distribution import Distribution as Distribution
from .fitter.models.model import Model as Model
from .fitter.models.model import model as model
from .fitter.models.model import models as models
from .fitter.nonparametric.empirical import frequency_table as frequency_table
from .fitter.nonparametric.empirical import kaplan_meier as kaplan_meier
from .fitter.nonparametric.empirical import plotting_positions as plotting_positions
from .fitter.nonparametric.empirical import turnbull as turnbull
from .fitter.result import Fit as Fit
from .reading import read as read
from .reading import read_groups as read_groups
from .report import write_report as write_report
from .verification import verify as verify

__version__: str
