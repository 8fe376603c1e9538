"""Predicting a real star's activity with an ensemble, and subtracting it."""

from canstar.correction.paper import correct
from canstar.correction.prediction import predict_activity
from canstar.correction.subtraction import Correction, subtract_activity

__all__ = ["Correction", "correct", "predict_activity", "subtract_activity"]
