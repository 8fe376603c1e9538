"""Programs and packages that a few tests need. Without one they skip, but in CI they fail."""

import os
from importlib import import_module
from importlib.util import find_spec

import pytest


def missing(what):
    if os.environ.get("CANSTAR_NEEDS_TOOLS"):
        pytest.fail(what)
    pytest.skip(what)


def imported(module):
    package = module.partition(".")[0]
    if find_spec(package) is None:
        missing(f"{package} is not installed; `pip install '.[test]'` brings it")
    return import_module(module)
