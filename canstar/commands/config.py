"""Composing the Hydra config from what users type."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, cast

from hydra import compose, initialize_config_dir
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from canstar.commands.verbs import VERBS
from canstar.errors import InputError, require_integer, unknown_choice

log = logging.getLogger(__name__)

Config = dict[str, Any]

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries conf/ inside the package; a checkout has it alongside.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"

# Taken as typed, because Hydra's grammar rejects spaces, commas, brackets and accents.
PATH_KEYS = (
    "observations",
    "out",
    "cache",
    "run",
    "scene",
    "starsim",
    *(f"spectra.{x}" for x in ("photosphere", "spot", "facula", "mask", "wavelengths")),
)
TEXT_GROUPS = ("columns", "units")
OPEN_GROUPS = ("trainer",)  # these take keys that their file does not list
SYNONYMS = {"noise": {"true": "observed", "false": "none", "null": "none"}}


def compose_config(verb: str, arguments: Sequence[str]) -> Config:
    """The resolved config of `verb` as plain types. A leading `+` on a key is optional."""
    given = dict(_split(argument) for argument in arguments)
    groups = {path.name for path in CONF.iterdir() if path.is_dir()}
    texts = {k: v for k, v in given.items() if k in PATH_KEYS or k.split(".")[0] in TEXT_GROUPS}
    choices = [x for key in given if key in groups for x in _choose(key, given[key])]
    values = {key: value for key, value in given.items() if key not in groups and key not in texts}

    known = set(_keys(_compose(choices)))
    for key in values:
        if key not in known and key.split(".")[0] not in OPEN_GROUPS:
            raise unknown_choice("key", key, known)
    config = _compose(choices + [f"++{key}={value}" for key, value in values.items()])
    for key, text in texts.items():
        _set_text(config, key, text)

    require_integer("seed", config["seed"], minimum=0)
    for key in given:
        if key.split(".")[0] not in VERBS[verb].keys:
            log.warning("%s has no effect on %s.", key, verb)
    return {key: value for key, value in config.items() if key in VERBS[verb].keys}


def _split(argument: str) -> tuple[str, str]:
    key, equals, value = argument.partition("=")
    if not equals or not value:
        raise InputError(f"expected key=value, got {argument!r}")
    return key.lstrip("+"), value


def _choose(group: str, option: str) -> list[str]:
    if group == "coefficients" and option.isdecimal():
        return ["coefficients=hermite", f"coefficients.count={int(option)}"]
    option = SYNONYMS.get(group, {}).get(option.lower(), option)
    options = [path.stem for path in (CONF / group).glob("*.yaml")]
    if option not in options:
        raise unknown_choice(group, option, options)
    return [f"{group}={option}"]


def _compose(overrides: list[str]) -> Config:
    try:
        with initialize_config_dir(str(CONF), version_base="1.3"):
            return cast(Config, OmegaConf.to_container(compose("config", overrides), resolve=True))
    except (HydraException, OmegaConfBaseException) as error:
        cause = str(error).partition("\n")[0]
        culprit = getattr(error, "override", None) or " ".join(overrides)
        raise InputError(f"cannot apply {culprit.replace('++', '')}: {cause}") from error


def _keys(node: Config, prefix: str = "") -> Iterator[str]:
    for key, value in node.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from _keys(value, f"{prefix}{key}.")


def _set_text(config: Config, key: str, text: str) -> None:
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":  # quoted for Hydra
        text = text[1:-1]
    group, _, name = key.partition(".")
    if key in PATH_KEYS:
        if text != "null":
            (config[group] if name else config)[name or key] = str(Path(text).expanduser())
    elif name:
        config[group][name] = text
    else:
        raise InputError(f"expected {key}.NAME=VALUE, such as columns.rv=vrad or units.rv=km/s")
