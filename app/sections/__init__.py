"""Field analyses as sections, which the terminal, JSON and the report all show."""

from symlife.analysis.forecast.returns import Forecast
from symlife.analysis.modes import Modes
from symlife.analysis.repairs.imperfect import ImperfectRepair
from symlife.confidence import Confidence
from symlife.errors import DataError
from symlife.fitter.comparison import Comparison
from symlife.fitter.result import Fit
from symlife.section import Section
from symlife.sections import forecast, modes, repairs


def of_data(result: Fit | Comparison, confidence: Confidence) -> list[Section]:
    """What a fit's data call for unasked: their failure modes, and a repair log's trend."""
    found = []
    if result.data.mode is not None:
        found.append(modes.beside(result, confidence))
    if result.data.unit is not None:
        found.append(repairs.section(result, confidence))
    return found


def of_result(result: object, confidence: Confidence) -> Section:
    if isinstance(result, Forecast):
        return forecast.section(result)
    if isinstance(result, Modes):
        return modes.section(result, confidence)
    if isinstance(result, ImperfectRepair):
        return repairs.imperfect_section(result, confidence)
    raise DataError(
        "A report can add the result of forecast, fit_modes or fit_repairs, not a "
        f"{type(result).__name__}."
    )
