"""The report's plots. Each returns a matplotlib `Figure` of its own, and leaves pyplot alone."""

from ttkl_validation.plots.charts import convergence, spectrum
from ttkl_validation.plots.fields import modes, realisations, variance_error

__all__ = ["convergence", "modes", "realisations", "spectrum", "variance_error"]
