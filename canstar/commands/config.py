"""Composing the Hydra config from what users type."""

import logging
import re
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, cast

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from canstar.commands.recipes import with_recipe
from canstar.errors import InputError, blaming, require_flag, require_integer, unknown_choice
from canstar.legacy.configs import chosen_keys, upgraded
from canstar.observations.options import PER_FILE_KEYS
from canstar.pipeline.keys import FITTING, KEYS, STAR_IN_FITS
from canstar.pipeline.settings import (
    LINE_ONLY,
    PLANET_FILE_KEYS,
    Settings,
    dotted,
    group_options,
    resolve_train,
    with_planets_file,
)
from canstar.presets import (
    CONF,
    OPEN_KEYS,
    default,
    default_option,
    groups,
    is_yaml,
    load_yaml,
    merged,
    options,
    preset,
    split_list,
    unquoted,
)

log = logging.getLogger(__name__)

Config = dict[str, Any]


class Composed(Config):
    """A verb's keys, with the names of those that the user has `given`."""

    given: frozenset[str] = frozenset()


yaml.SafeDumper.add_representer(Composed, yaml.SafeDumper.represent_dict)  # as any other mapping


# Taken as typed, because Hydra's grammar rejects spaces, commas, brackets and accents.
PATH_KEYS = (
    *("observations", "out", "cache", "run", "scene", "starsim", "rv", "photometry"),
    *(f"spectra.{x}" for x in ("photosphere", "spot", "facula", "mask", "wavelengths")),
)
TEXT_KEYS = ("config", "storage", "target", "extra", "indicators")
TEXT_GROUPS = ("columns", "units", "per_file")
# A file's name may hold dots, so its key is read from the right.
PER_FILE = re.compile(
    r"per_file\.(.+?)\.((?:columns|units)\.\w+|target|extra|indicators|instrument)"
)
SYNONYMS = {"noise": {"true": "observed", "false": "none", "null": "none"}}


def compose_config(verb: str, arguments: Sequence[str]) -> Config:
    """The resolved config of `verb` as plain types. A leading `+` on a key is optional.

    Typed keys override a `recipe`, that overrides a `config=FILE`, and that the defaults.

    Args:
        verb: a command's name.
        arguments: each `key=value`.

    Returns:
        The keys that the verb takes. Any other that was given gets a warning.
    """
    given = with_recipe(dict(map(split_argument, arguments)))
    texts = {key: unquoted(value) for key, value in given.items() if is_text(key, value)}
    picked = {key: value for key, value in given.items() if key in groups()}
    values = {key: value for key, value in given.items() if key not in (*texts, *picked)}

    source = texts.pop("config", None)
    stored = load_yaml(Path(source).expanduser()) if source else {}
    written = list(stored)
    in_file = dotted(chosen_keys(upgraded(stored)))
    stored = {key: value for key, value in upgraded(stored).items() if key not in ("out", *picked)}

    chosen = _default_choices(verb, given, stored) | picked
    star = unquoted(chosen.pop("star", default_option("star")))
    choices = tuple(x for group, option in chosen.items() for x in _choose(group, option))
    config = deepcopy(_compose(choices))
    config["star"] = preset("star", star)
    changed = [key for key in written if key in stored and stored[key] != config.get(key)]
    with blaming(source or "config"):
        config = merged(config, stored)
    implied = {"per_file" for key in given if key.startswith("per_file.")}
    if "planets" in texts:  # before the other keys, which override the file's
        implied |= set(PLANET_FILE_KEYS)
        config |= with_planets_file(config, Path(texts.pop("planets")))
    _override(config, values)
    for key, text in texts.items():
        _set_text(config, key, text)

    if "train" not in given:
        # A run's config.yaml holds every key, and says itself whether the run trained.
        asked = [*given] if "train" in stored else [*given, *stored]
        config["train"] = True if resolve_train("auto", asked) is True else config["train"]
    elif config["train"] is False and resolve_train("auto", given) is True:
        raise InputError("train=false, but other keys say how to train; leave one or the other out")

    require_integer("seed", config["seed"], minimum=0)
    require_flag("report", config["report"])
    for key in dict.fromkeys([*given, *changed]):
        if not _has_effect(key, verb):
            log.warning("%s has no effect on %s.", key, verb)
    composed = Composed({key: value for key, value in config.items() if key in KEYS[verb]})
    composed.given = in_file | {".".join(key.split(".")[:2]) for key in given} | implied
    return composed


def settings_of(config: Config) -> Settings:
    """The pipeline's arguments. The other keys, such as `out`, are the command's own.

    Args:
        config: from `compose_config`.

    Returns:
        The settings.
    """
    settings = Settings.of(**{key: x for key, x in config.items() if key in Settings.names()})
    return replace(settings, given=config.given) if isinstance(config, Composed) else settings


def split_argument(argument: str) -> tuple[str, str]:
    """Read one argument.

    Args:
        argument: `key=value`, with or without a leading `+`.

    Returns:
        The key and the value.
    """
    key, equals, value = argument.partition("=")
    if not equals or not value:
        raise InputError(f"expected key=value, got {argument!r}")
    return key.lstrip("+"), value


def is_text(key: str, value: str) -> bool:
    """Tell the values that bypass Hydra's grammar.

    Args:
        key: its dotted name.
        value: as it was typed.

    Returns:
        Whether it is taken as typed, as a path is.
    """
    is_file = key == "planets" and is_yaml(unquoted(value))
    return key in (*PATH_KEYS, *TEXT_KEYS) or key.split(".")[0] in TEXT_GROUPS or is_file


def _has_effect(key: str, verb: str) -> bool:
    group, *within = key.split(".")
    if group == "star" and within and KEYS[verb] == FITTING:
        return within[0] in STAR_IN_FITS
    return group in (*KEYS[verb], "config")


def _default_choices(verb: str, given: dict[str, str], stored: Config) -> dict[str, str]:
    """The network and the noise to start from. In `correct` they are the method's own."""
    sizes = dict(stored["model"]) if isinstance(stored.get("model"), dict) else {}
    for key in given:
        if key.startswith("model."):
            sizes.setdefault(key.removeprefix("model."))
    if verb != "correct":
        return group_options(None, sizes)
    method = given.get("method", stored.get("method", default("method")))
    return group_options(unquoted(str(method)), sizes)


def _choose(group: str, option: str) -> list[str]:
    if group == "coefficients" and option.isdecimal():
        return ["coefficients=hermite", f"coefficients.count={int(option)}"]
    option = SYNONYMS.get(group, {}).get(option.lower(), option)
    if option not in options(group):
        raise unknown_choice(group, option, options(group))
    return [f"{group}={option}"]


@cache
def _compose(choices: tuple[str, ...]) -> Config:
    """Compose `conf/` with these `group=option`, once in a process, since Hydra is slow."""
    with initialize_config_dir(str(CONF), version_base="1.3"):
        return cast(Config, OmegaConf.to_container(compose("config", list(choices))))


def _override(config: Config, values: dict[str, str]) -> None:
    """Set each dotted key to its value."""
    known = set(_keys(config))
    for key, text in values.items():
        *parents, name = key.split(".")
        parent_is_open = ".".join(parents) in known and bool(set(parents) & set(OPEN_KEYS))
        if key not in known and not parent_is_open:
            raise unknown_choice("key", key, known)
        value = _parse(key, text, config)
        node = config
        for parent in parents:
            node = node[parent]
        if not isinstance(node, dict):
            raise unknown_choice("key", key, known)
        if isinstance(node.get(name), dict) and "priors" not in parents:
            value = merged(node, {name: value}, key.removesuffix(name))[name]
        node[name] = value


def _parse(key: str, text: str, config: Config) -> Any:
    """A value in Hydra's grammar, which may refer to other keys of `config`."""
    try:
        override = OverridesParser.create().parse_override(f"value={text}")
        if override.is_sweep_override():
            raise InputError(f"{key}={text} has several values; use [brackets] or --multirun")
        value: Any = override.value()
        if "${" in text:
            value = OmegaConf.create(config | {"_value": value})["_value"]
        if OmegaConf.is_config(value):
            value = OmegaConf.to_container(value, resolve=True)
    except (HydraException, OmegaConfBaseException) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"cannot apply {key}={text}: {cause}") from error
    return value


def _keys(node: Config, prefix: str = "") -> Iterator[str]:
    for key, value in node.items():
        yield f"{prefix}{key}"
        if isinstance(value, dict):
            yield from _keys(value, f"{prefix}{key}.")


def _set_text(config: Config, key: str, text: str) -> None:
    group, _, name = key.partition(".")
    if group == "per_file":
        _set_for_one_file(config["per_file"], key, text)
    elif key in PATH_KEYS:
        node = config[group] if name else config
        if text != "null":
            node[name or key] = str(Path(text).expanduser())
    elif key == "extra" or (key == "indicators" and text not in ("null", LINE_ONLY)):
        config[key] = split_list(text)
    elif key in (*TEXT_KEYS, "instrument"):
        config[key] = None if text == "null" else text
    elif name:
        config[group][name] = text
    else:
        raise InputError(f"expected {key}.NAME=VALUE, such as columns.rv=vrad or units.rv=km/s")


def _set_for_one_file(per_file: Config, key: str, text: str) -> None:
    match = PER_FILE.fullmatch(key)
    if match is None:
        raise InputError(
            f"{key}: expected per_file.FILE.KEY, with KEY among {', '.join(PER_FILE_KEYS)}, as in "
            "per_file.hires.dat.units.rv=km/s"
        )
    own = per_file.setdefault(match[1], {})
    group, _, name = match[2].partition(".")
    if name:
        own.setdefault(group, {})
    _set_text(own, match[2], text)
