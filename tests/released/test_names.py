"""Released names keep their import paths, arguments and members, and verbs keep their keys."""

import dataclasses
import inspect
import json
from importlib import import_module
from pathlib import Path

import pytest

from canstar.commands.config import compose_config
from canstar.simulation.kernel import SIMULATOR_VERSION


def released(file):
    """Each release's entries, as the parameters of a test."""
    return [
        pytest.param(name, entry, id=f"{path.parent.name}-{name}")
        for path in sorted(Path(__file__).parent.glob(f"v*/{file}"))
        for name, entry in json.loads(path.read_text()).items()
    ]


def arguments(function):
    """In order: each one's name, how it is passed, and its default."""
    return [
        [x.name, x.kind.name, None if x.default is x.empty else repr(x.default)]
        for x in inspect.signature(function).parameters.values()
    ]


def describe(thing):
    if inspect.isfunction(thing):
        return {"calls": {"": arguments(thing)}, "members": []}
    if not inspect.isclass(thing) or issubclass(thing, Exception):
        return {"calls": {}, "members": []}
    ours = [x for x in thing.__mro__ if x.__module__.startswith("canstar")]
    members = {name for x in ours for name in vars(x) if not name.startswith("_")}
    calls = {"": arguments(thing)}
    for name in sorted(members):
        member = getattr(thing, name)
        if inspect.isfunction(member) or inspect.ismethod(member):
            calls[name] = arguments(member)
    if dataclasses.is_dataclass(thing):
        members |= {x.name for x in dataclasses.fields(thing)}
    return {"calls": calls, "members": sorted(members)}


def find(path):
    module, name = path.split(":")
    return getattr(import_module(module), name)


@pytest.mark.parametrize(("path", "released"), released("names.json"))
def test_a_released_name_takes_what_it_took(path, released):
    thing = find(path)
    assert all(find(other) is thing for other in released["also"])
    now = describe(thing)
    assert set(released["members"]) <= set(now["members"])
    for call, before in released["calls"].items():
        after = now["calls"][call]
        # This default is the version of today's simulator, which rises with its physics.
        before = [
            [name, kind, repr(SIMULATOR_VERSION) if name == "simulator_version" else default]
            for name, kind, default in before
        ]
        assert [x for x in before if x not in after] == []
        positional = [x for x in before if x[1] == "POSITIONAL_OR_KEYWORD"]
        assert after[: len(positional)] == positional
        required = [x for x in after if x[2] is None and not x[1].startswith("VAR_")]
        assert [x for x in required if x not in before] == []


@pytest.mark.parametrize(("verb", "keys"), released("keys.json"))
def test_a_verb_keeps_its_keys(verb, keys):
    config = compose_config(verb, [])
    for key in keys:
        node = config
        for part in key.split("."):
            assert part in node, key
            node = node[part]
