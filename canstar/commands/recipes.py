"""`+recipe=NAME`: a named experiment in `conf/recipe/`, as the keys that it stands for.

A recipe's `defaults` lists recipes to build on and options of groups, as in `model: fcn`. Its
`cost` says how long it takes. Every other key is one of the command line's. A file whose name
begins with `_` is only there to be built on.
"""

import json
import logging
from collections.abc import Mapping
from typing import Any

from canstar.errors import unknown_choice
from canstar.presets import CONF, load_yaml, options

log = logging.getLogger(__name__)


def recipes() -> list[str]:
    """The names that `recipe` takes."""
    return sorted(name for name in options("recipe") if not name.startswith("_"))


def with_recipe(given: Mapping[str, str]) -> dict[str, str]:
    """Replace `recipe`, if it is among the `given` keys, by its own keys.

    The other given keys override those. A group that is chosen anew, as in `model=harmonic`,
    loses all that the recipe says of it.
    """
    own = {key: value for key, value in given.items() if key != "recipe"}
    if (name := given.get("recipe", "null")) == "null":
        return own
    if name not in recipes():
        raise unknown_choice("recipe", name, recipes())
    keys = _keys_of(name)
    log.info("As it stands, the recipe %s takes %s.", name, keys.pop("cost"))
    return {key: value for key, value in keys.items() if key.split(".")[0] not in own} | own


def _keys_of(name: str) -> dict[str, str]:
    content = load_yaml(CONF / "recipe" / f"{name}.yaml")
    keys: dict[str, str] = {}
    for entry in content.pop("defaults", []):
        keys |= _keys_of(entry) if isinstance(entry, str) else _as_typed(entry)
    return keys | _as_typed(content)


def _as_typed(content: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    """Nested keys as dotted names, with their values as one would type them."""
    keys: dict[str, str] = {}
    for key, value in content.items():
        if isinstance(value, Mapping):
            keys |= _as_typed(value, f"{prefix}{key}.")
        else:
            keys[prefix + key] = value if isinstance(value, str) else json.dumps(value)
    return keys
