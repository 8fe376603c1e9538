"""Doing a slow calculation once, where many tests or many routes ask for the very same one.

A result is reused only if every argument is the same, bit for bit. So a route that reads, orders or
configures anything otherwise gets a result of its own, and a comparison of the two still fails.
"""

import logging
import sys
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import fields, is_dataclass
from functools import wraps
from hashlib import sha256
from logging.handlers import BufferingHandler

import numpy as np

from canstar.correction.calibration import calibrate
from canstar.messages import LOGGER
from canstar.planets import fit_orbits
from canstar.planets.limits.recovery import recover
from canstar.planets.periodograms.false_alarms import bootstrap_maxima
from canstar.profiles.kalman import log_likelihoods
from canstar.search.blind import find_signals, search_visits
from canstar.search.completeness import completeness
from canstar.search.indicators import _fitted

# Each must depend on its arguments alone, and must write no file.
SLOW = (
    *(log_likelihoods, calibrate, find_signals, search_visits, _fitted),
    *(completeness, recover, bootstrap_maxima, fit_orbits),
)


def content(x):
    """A key that differs if anything in `x` does. An unknown type is an error."""
    if isinstance(x, np.ndarray | np.generic) and x.dtype != object:
        return x.dtype.str, x.shape, sha256(x.tobytes()).digest()
    if x is None or isinstance(x, bool | int | float | str | slice):
        return repr(x)
    if isinstance(x, np.random.Generator):
        return content(x.bit_generator.state)
    if is_dataclass(x):
        return type(x), *(content(getattr(x, field.name)) for field in fields(x))
    if isinstance(x, dict):
        return dict, *map(content, x.items())
    if isinstance(x, set | frozenset):
        return frozenset(map(content, x))
    if isinstance(x, list | tuple):
        return type(x), *map(content, x)
    raise TypeError(f"cannot tell whether two of {type(x)} are the same")


@contextmanager
def held_messages():
    """The package's log records, which are sent on at the end."""
    held = BufferingHandler(capacity=sys.maxsize)
    before = LOGGER.handlers, LOGGER.propagate, LOGGER.level
    LOGGER.handlers, LOGGER.propagate = [held], False
    LOGGER.setLevel(logging.INFO)
    try:
        yield held.buffer
    finally:
        LOGGER.handlers, LOGGER.propagate, level = before
        LOGGER.setLevel(level)
        send(held.buffer)


def send(records):
    for record in records:
        if LOGGER.isEnabledFor(record.levelno):
            LOGGER.handle(record)


def remembering(function):
    """`function`, which hands out copies, says the same again, and moves any generator on."""
    known = {}

    @wraps(function)
    def call(*arguments, **named):
        key = content((arguments, named))
        given = (*arguments, *named.values())
        generators = [x.bit_generator for x in given if isinstance(x, np.random.Generator)]
        if key not in known:
            with held_messages() as records:
                result = function(*arguments, **named)
            known[key] = deepcopy(result), [x.state for x in generators], records
            return result
        result, states, records = known[key]
        send(records)
        for generator, state in zip(generators, states, strict=True):
            generator.state = state
        return deepcopy(result)

    return call


def rebind(old, new):
    """Replace a function in every module of the package that has imported it."""
    for name, module in list(sys.modules.items()):
        if name.startswith("canstar."):
            vars(module).update({key: new for key, x in vars(module).items() if x is old})


_REMEMBERING = {function: remembering(function) for function in SLOW}


@contextmanager
def reusing():
    for function, stand_in in _REMEMBERING.items():
        rebind(function, stand_in)
    try:
        yield
    finally:
        for function, stand_in in _REMEMBERING.items():
            rebind(stand_in, function)
