"""Predicting a real star's activity from its line shapes, and subtracting it."""

from canstar.correction.design import Design
from canstar.correction.methods import METHODS, Proposal, propose_simply, propose_with_network
from canstar.correction.paper import correct
from canstar.correction.prediction import predict_activity
from canstar.correction.subtraction import Correction, subtract, subtract_activity

__all__ = [
    "METHODS",
    "Correction",
    "Design",
    "Proposal",
    "correct",
    "predict_activity",
    "propose_simply",
    "propose_with_network",
    "subtract",
    "subtract_activity",
]
