"""Reading CCFs and tables of indicators, and binning them by night."""

from canstar.observations.nights import bin_nightly, night_index
from canstar.observations.reading import read
from canstar.observations.series import CCFSeries, IndicatorSeries

__all__ = ["CCFSeries", "IndicatorSeries", "bin_nightly", "night_index", "read"]
