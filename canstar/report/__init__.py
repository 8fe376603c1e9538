"""Figures and the HTML page."""

from canstar.report.figures import correction_figure
from canstar.report.page import write_report

__all__ = ["correction_figure", "write_report"]
