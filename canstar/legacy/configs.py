"""The `config.yaml` of an earlier release, made to run as it did."""

from typing import Any

from canstar.presets import default, default_option, preset

# Release 0.2 always trained, on FWHM, contrast and BIS, and protected only sinusoids.
RELEASE_0_2 = {"indicators": "classical", "train": True, "protect": "sinusoids"}
LATER_KEYS = ("per_file", "photometry", "standalone")  # which release 0.3 lacks


def upgraded(stored: dict[str, Any]) -> dict[str, Any]:
    """The keys of a config file. One of an earlier release gains those that it implied."""
    is_released = {"observations", "binning", "columns", "units", "out"} <= set(stored)
    if not is_released or "per_file" in stored:
        return stored
    keys = dict(stored)
    if "indicators" not in stored:
        keys = RELEASE_0_2 | stored
        if isinstance(stored.get("star"), dict):
            keys["star"] = {"overlaps": "twice"} | stored["star"]
    if keys.get("train") is True:  # up to release 0.3, trained networks had their own regressors
        keys = {"standalone": True} | keys
    return keys


def chosen_keys(stored: dict[str, Any]) -> dict[str, Any]:
    """The keys of a config file that override those of the run which it reads.

    Up to release 0.3, a run's config listed the defaults where it meant that run's values.
    """
    if "out" not in stored or "per_file" in stored:
        return stored
    keys = {}
    for key, value in stored.items():
        if key in ("star", "coefficients") and isinstance(value, dict):
            usual = preset(key, default_option(key))
            is_other_star = value.get("name", usual.get("name")) != usual.get("name")
            keys[key] = {k: x for k, x in value.items() if is_other_star or x != usual.get(k)}
        elif key not in ("binning", "network", "extra", "method") or value != default(key):
            keys[key] = value
    return keys
