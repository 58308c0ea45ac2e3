"""Lifetime distributions from a formula: derived, verified, emitted as NumPy and fitted."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from symlife import plot as plot
    from symlife.analysis.load_strength import LoadStrength as LoadStrength
    from symlife.analysis.mission import longest_mission as longest_mission
    from symlife.analysis.mission import mission_reliability as mission_reliability
    from symlife.analysis.mission import mission_verdict as mission_verdict
    from symlife.analysis.replacement import optimal_replacement as optimal_replacement
    from symlife.analysis.warranty import early_failures as early_failures
    from symlife.analysis.warranty import expected_repairs as expected_repairs
    from symlife.analysis.warranty import optimal_warranty as optimal_warranty
    from symlife.defining import competing as competing
    from symlife.defining import define as define
    from symlife.defining import mixture as mixture
    from symlife.errors import DataError as DataError
    from symlife.errors import ModelError as ModelError
    from symlife.errors import NoEstimate as NoEstimate
    from symlife.errors import SymlifeError as SymlifeError
    from symlife.fitter.bounds.zero_failure import weibayes as weibayes
    from symlife.fitter.checks.goodness import against_simpler as against_simpler
    from symlife.fitter.checks.goodness import goodness_of_fit as goodness_of_fit
    from symlife.fitter.comparison import Comparison as Comparison
    from symlife.fitter.comparison import compare as compare
    from symlife.fitter.data.life_data import LifeData as LifeData
    from symlife.fitter.estimation import fit as fit
    from symlife.fitter.fleet import fit_groups as fit_groups
    from symlife.fitter.models.distribution import Distribution as Distribution
    from symlife.fitter.models.model import Model as Model
    from symlife.fitter.models.model import model as model
    from symlife.fitter.models.model import models as models
    from symlife.fitter.nonparametric.empirical import frequency_table as frequency_table
    from symlife.fitter.nonparametric.empirical import kaplan_meier as kaplan_meier
    from symlife.fitter.nonparametric.empirical import plotting_positions as plotting_positions
    from symlife.fitter.nonparametric.empirical import turnbull as turnbull
    from symlife.fitter.result import Fit as Fit
    from symlife.reading import read as read
    from symlife.reading import read_groups as read_groups
    from symlife.report import write_report as write_report
    from symlife.verification import verify as verify

__version__ = "0.1.0"

# Names load on first use, so that a fit never pays for SymPy, Jinja or matplotlib.
_NAMES = {
    "analysis.load_strength": "LoadStrength",
    "analysis.mission": "longest_mission mission_reliability mission_verdict",
    "analysis.replacement": "optimal_replacement",
    "analysis.warranty": "early_failures expected_repairs optimal_warranty",
    "defining": "competing define mixture",
    "errors": "DataError ModelError NoEstimate SymlifeError",
    "fitter.comparison": "Comparison compare",
    "fitter.data.life_data": "LifeData",
    "fitter.models.distribution": "Distribution",
    "fitter.nonparametric.empirical": "frequency_table kaplan_meier plotting_positions turnbull",
    "fitter.estimation": "fit",
    "fitter.fleet": "fit_groups",
    "fitter.checks.goodness": "against_simpler goodness_of_fit",
    "fitter.models.model": "Model model models",
    "fitter.result": "Fit",
    "fitter.bounds.zero_failure": "weibayes",
    "reading": "read read_groups",
    "report": "write_report",
    "verification": "verify",
}
_HOMES = {name: home for home, names in _NAMES.items() for name in names.split()}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module("symlife.plot")
    if name not in _HOMES:
        raise AttributeError(f"module 'symlife' has no attribute {name!r}")
    value = getattr(import_module(f"symlife.{_HOMES[name]}"), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return [*__all__, "plot", "__version__"]


def _notebook_view(subject: Any) -> str:
    """HTML for a notebook. The lower layers ask here, since they may not import the views."""
    return str(import_module("symlife.notebook").view(subject))
