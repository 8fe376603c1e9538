"""The YAML files of `conf/`, for callers that do not use Hydra."""

import re
from copy import deepcopy
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import yaml

from canstar.errors import InputError, blaming, unknown_choice

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries conf/ inside the package; a checkout has it alongside.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
# These take any key.
OPEN_KEYS = ("columns", "units", "per_file", "trainer", "priors", "space", "standin")
# A mapping here is one value, such as {normal: [0.8, 0.03]}.
WHOLE_KEYS = ("mass", "radius", "teff", "luminosity")
YAML_SUFFIXES = (".yaml", ".yml")


class _Loader(yaml.SafeLoader):
    """Reads 1e-5 and 5.2e3 as numbers, as YAML 1.2 does, and refuses a key that is given twice."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise InputError(f"{key.value} is given twice (line {key.start_mark.line + 1})")
                seen.add(key.value)
        return super().construct_mapping(node, deep)


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float",
    re.compile(r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)[eE][-+]?[0-9]+|\.[0-9]+)$"),
    list("-+.0123456789"),
)


def options(group: str) -> list[str]:
    """List a config group.

    Args:
        group: such as `star`.

    Returns:
        The names of its built-in options.
    """
    return [path.stem for path in (CONF / group).glob("*.yaml")]


def is_yaml(path: str | Path) -> bool:
    """Tell a YAML file by its name.

    Args:
        path: which need not exist.

    Returns:
        Whether it ends in `.yaml` or `.yml`, in either case.
    """
    return Path(path).suffix.lower() in YAML_SUFFIXES


def load_yaml(path: Path) -> dict[str, Any]:
    """Read a YAML file of keys.

    Args:
        path: the file, which any complaint names.

    Returns:
        Its keys, with plain types as values.
    """
    with blaming(path):
        try:
            content = deepcopy(_parsed(path.read_bytes()))
        except yaml.YAMLError as error:
            raise InputError(f"not valid YAML ({' '.join(str(error).split())})") from error
        if not isinstance(content, dict):
            raise InputError("expected lines of key: value")
    return content


@lru_cache(maxsize=64)
def _parsed(text: bytes) -> Any:
    """Parse YAML once, since every `Settings` reads the same few presets."""
    return yaml.load(text, _Loader)


def preset(group: str, name: str) -> dict[str, Any]:
    """Read an option of a config group.

    Args:
        group: such as `star`.
        name: of a built-in option. A star may also be the path of a user's own file.

    Returns:
        All the group's keys.
    """
    if name in options(group):
        path = CONF / group / f"{name}.yaml"
    else:
        places = (Path(name).expanduser(), Path("conf", group, f"{name}.yaml"))
        own = [x for x in places if group == "star" and is_yaml(x) and x.is_file()]
        if not own and group == "star" and is_yaml(name):
            raise InputError(f"{name}: no such file")
        if not own:
            raise unknown_choice(group, name, options(group))
        path = own[0]
    content = load_yaml(path)
    if group != "star" or name == "generic":
        return content
    with blaming(path):
        bases = content.pop("defaults", None) or []
        bases = [x for x in (bases if isinstance(bases, list) else [bases]) if x != "_self_"]
        base, *others = bases or ["generic"]
        if others:
            raise InputError(f"defaults: expected one built-in star to start from, got {bases}")
        if base not in options(group):
            raise unknown_choice("star in defaults", base, options(group))
        return merged(preset(group, base), {"name": path.stem} | content)


def merged(base: dict[str, Any], changes: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Apply changes to nested keys.

    Args:
        base: which is not altered.
        changes: they may name only the keys that `base` has, except under `OPEN_KEYS`.
        prefix: the path to `base`, for messages.

    Returns:
        `base` with the changes.
    """
    result = dict(base)
    for key, value in changes.items():
        if key not in base:
            raise unknown_choice("key", f"{prefix}{key}", [prefix + name for name in base])
        if not isinstance(base[key], dict) or key in WHOLE_KEYS:
            result[key] = value
        elif isinstance(value, dict):
            open_ended = key in OPEN_KEYS
            result[key] = (
                base[key] | value if open_ended else merged(base[key], value, f"{prefix}{key}.")
            )
        elif value is None and key == "standin":
            result[key] = None
        else:
            raise InputError(
                f"{prefix}{key}: expected keys such as {prefix}{key}.NAME, got {value!r}"
            )
    return result


def split_list(text: str) -> list[str]:
    """Read a list as it is typed.

    Args:
        text: `[a,b]`, `a,b` or `a`. An item may hold brackets of its own, or be in quotes.

    Returns:
        The items.
    """
    inner = text[1:-1] if text.startswith("[") and text.endswith("]") else text
    items = re.findall(r"""\s*("[^"]*"|'[^']*'|(?:\[[^][]*\]|[^,])+)""", inner)
    return [unquoted(item.strip()) for item in items if item.strip()]


def unquoted(text: str) -> str:
    """Take off the quotes that a shell left on.

    Args:
        text: as it was typed.

    Returns:
        The text without one pair of quotes around it.
    """
    is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
    return text[1:-1] if is_quoted else text


def default(key: str) -> Any:
    """The default of a key of `conf/config.yaml`, such as `draws` or `limits.phases`.

    Functions take their defaults from here, so that Python and the command line cannot disagree.

    Args:
        key: its dotted name.

    Returns:
        A copy of the value.
    """
    value: Any = _main_config()
    for part in key.split("."):
        value = value[part]
    return deepcopy(value)


@cache
def _main_config() -> dict[str, Any]:
    return load_yaml(CONF / "config.yaml")


def default_option(group: str) -> str:
    """The option that a config group has unless another is chosen.

    Args:
        group: such as `star`.

    Returns:
        The option's name.
    """
    return _default_options()[group]


def groups() -> tuple[str, ...]:
    """List the config groups.

    Returns:
        Their names.
    """
    return tuple(_default_options())


def _default_options() -> dict[str, str]:
    entries = [entry for entry in _main_config()["defaults"] if isinstance(entry, dict)]
    return {group: option for entry in entries for group, option in entry.items()}
