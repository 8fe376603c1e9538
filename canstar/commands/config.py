"""Composing the Hydra config from what users type."""

import logging
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, cast

from hydra import compose, initialize_config_dir
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from canstar.commands.verbs import VERBS
from canstar.errors import InputError, blaming, require_flag, require_integer, unknown_choice
from canstar.presets import CONF, OPEN_KEYS, load_yaml, merged, options, preset

log = logging.getLogger(__name__)

Config = dict[str, Any]

# Taken as typed, because Hydra's grammar rejects spaces, commas, brackets and accents.
PATH_KEYS = (
    *("observations", "out", "cache", "run", "scene", "starsim", "rv"),
    *(f"spectra.{x}" for x in ("photosphere", "spot", "facula", "mask", "wavelengths")),
)
TEXT_KEYS = ("config", "storage", "target", "extra")
TEXT_GROUPS = ("columns", "units")
SYNONYMS = {"noise": {"true": "observed", "false": "none", "null": "none"}}
CALIBRATED = {"model": "harmonic", "noise": "instrumental"}  # that method's own defaults


def compose_config(verb: str, arguments: Sequence[str]) -> Config:
    """The resolved config of `verb` as plain types. A leading `+` on a key is optional.

    Keys on the command line override those of a `config=FILE`, and that overrides the defaults.
    """
    given = dict(map(split_argument, arguments))
    groups = {path.name for path in CONF.iterdir() if path.is_dir()}
    texts = {key: _unquoted(value) for key, value in given.items() if is_text(key, value)}
    source = texts.pop("config", None)
    stored = load_yaml(Path(source).expanduser()) if source else {}
    stored = {
        key: value
        for key, value in stored.items()
        if key != "out" and key not in groups & set(given)
    }
    chosen = _default_choices(verb, given, stored) | {
        key: given[key] for key in groups & set(given)
    }

    config = _compose(
        [x for group, option in chosen.items() if group != "star" for x in _choose(group, option)]
    )
    config["star"] = preset("star", _unquoted(chosen.get("star", "generic")))
    with blaming(source or "config"):
        config = merged(config, stored)
    _override(config, {k: v for k, v in given.items() if k not in groups and not is_text(k, v)})
    for key, text in texts.items():
        _set_text(config, key, text)

    require_integer("seed", config["seed"], minimum=0)
    require_flag("report", config["report"])
    for key in given:
        if key.split(".")[0] not in (*VERBS[verb].keys, "config"):
            log.warning("%s has no effect on %s.", key, verb)
    return {key: value for key, value in config.items() if key in VERBS[verb].keys}


def without_secrets(config: Config) -> Config:
    """For files and trackers: a database's password is masked."""
    if not config.get("storage"):
        return config
    return config | {
        "storage": re.sub(r"(://[^:/@]*:).*(?=@)|(password=)[^&]*", r"\1\2***", config["storage"])
    }


def split_argument(argument: str) -> tuple[str, str]:
    key, equals, value = argument.partition("=")
    if not equals or not value:
        raise InputError(f"expected key=value, got {argument!r}")
    return key.lstrip("+"), value


def is_text(key: str, value: str) -> bool:
    is_file = key == "planets" and _unquoted(value).endswith((".yaml", ".yml"))
    return key in (*PATH_KEYS, *TEXT_KEYS) or key.split(".")[0] in TEXT_GROUPS or is_file


def split_list(text: str) -> list[str]:
    return [
        _unquoted(item.strip())
        for item in text.removeprefix("[").removesuffix("]").split(",")
        if item.strip()
    ]


def _default_choices(verb: str, given: dict[str, str], stored: Config) -> dict[str, str]:
    choices = {}
    if verb == "correct" and given.get("method", stored.get("method", "auto")) in (
        "auto",
        "calibrated",
    ):
        choices = dict(CALIBRATED)
        sizes = {key.removeprefix("model.") for key in given if key.startswith("model.")}
        sizes |= set(stored["model"] if isinstance(stored.get("model"), dict) else ())
        if sizes & set(preset("model", "canstar")) - set(preset("model", choices["model"])):
            del choices["model"]  # sizes that only the paper's network has ask for that one
    for name in options("model") if isinstance(stored.get("model"), dict) else ():
        if preset("model", name)["_target_"] == stored["model"].get("_target_"):
            choices["model"] = name
    return choices


def _choose(group: str, option: str) -> list[str]:
    if group == "coefficients" and option.isdecimal():
        return ["coefficients=hermite", f"coefficients.count={int(option)}"]
    option = SYNONYMS.get(group, {}).get(option.lower(), option)
    if option not in options(group):
        raise unknown_choice(group, option, options(group))
    return [f"{group}={option}"]


def _compose(overrides: list[str]) -> Config:
    with initialize_config_dir(str(CONF), version_base="1.3"):
        return cast(Config, OmegaConf.to_container(compose("config", overrides)))


def _override(config: Config, values: dict[str, str]) -> None:
    """Values follow Hydra's grammar, and may refer to other keys."""
    known, parser = set(_keys(config)), OverridesParser.create()
    for key, text in values.items():
        *parents, name = key.split(".")
        if key not in known and not (".".join(parents) in known and set(parents) & set(OPEN_KEYS)):
            raise unknown_choice("key", key, known)
        try:
            override = parser.parse_override(f"value={text}")
            if override.is_sweep_override():
                raise InputError(f"{key}={text} has several values; use [brackets] or --multirun")
            value: Any = override.value()
            if "${" in text:
                resolved = OmegaConf.create(config | {"_value": value})["_value"]
                value = (
                    OmegaConf.to_container(resolved, resolve=True)
                    if OmegaConf.is_config(resolved)
                    else resolved
                )
        except (HydraException, OmegaConfBaseException) as error:
            cause = str(error).partition("\n")[0]
            raise InputError(f"cannot apply {key}={text}: {cause}") from error
        node = config
        for parent in parents:
            node = node[parent]
        if not isinstance(node, dict):
            raise unknown_choice("key", key, known)
        nested = isinstance(node.get(name), dict) and "priors" not in parents
        node[name] = merged(node, {name: value}, key.removesuffix(name))[name] if nested else value


def _keys(node: Config, prefix: str = "") -> Iterator[str]:
    for key, value in node.items():
        yield f"{prefix}{key}"
        if isinstance(value, dict):
            yield from _keys(value, f"{prefix}{key}.")


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def _set_text(config: Config, key: str, text: str) -> None:
    group, _, name = key.partition(".")
    if key in PATH_KEYS:
        if text != "null":
            (config[group] if name else config)[name or key] = str(Path(text).expanduser())
    elif key == "extra":
        config[key] = split_list(text)
    elif key == "planets":
        content = load_yaml(Path(text).expanduser())
        with blaming(text):
            config |= merged({x: config[x] for x in ("planets", "priors", "trend")}, content)
    elif key in TEXT_KEYS:
        config[key] = None if text == "null" else text
    elif name:
        config[group][name] = text
    else:
        raise InputError(f"expected {key}.NAME=VALUE, such as columns.rv=vrad or units.rv=km/s")
