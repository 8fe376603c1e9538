"""`+recipe=NAME`, and the recipes that ship."""

import logging
from itertools import product

import pytest

from canstar.commands.config import compose_config
from canstar.commands.recipes import recipes
from canstar.errors import InputError
from canstar.learning import FCN, Budget, Canstar


def composed(*arguments):
    return compose_config("train", arguments)


def test_a_recipe_stands_for_its_command_line():
    typed = "+star=population model=photometric noise=instrumental budget=pretraining"
    assert composed("+recipe=pretrained") == composed(*typed.split())


@pytest.mark.parametrize(
    ("star", "kind", "noise"), list(product(["epseri", "tzari"], [Canstar, FCN], [1, 0]))
)
def test_each_of_the_papers_results_has_a_recipe_with_its_network(star, kind, noise):
    config = composed(f"+recipe={star}_{kind.name}" + ("" if noise else "_noiseless"))
    assert (config["star"]["name"], config["noise"]["level"]) == (star, noise)
    assert config["coefficients"]["count"] == 15
    assert config["model"].pop("_target_").endswith(kind.__name__)
    training = ("optimizer", "learning_rate", "batch_points", "whiten")
    assert kind(**{k: x for k, x in config["model"].items() if k not in training}) == kind()


@pytest.mark.parametrize("name", recipes())
def test_every_recipe_states_its_cost_and_has_no_idle_key(name, caplog):
    with caplog.at_level(logging.INFO, "canstar"):
        config = compose_config("sweep" if name == "sweep" else "train", [f"recipe={name}"])
    (message,) = caplog.messages
    assert "minutes on one core" in message
    assert Budget(**config["budget"]).max_minutes is None  # or a seed would not fix the result


def test_typed_keys_override_the_recipe_wherever_they_stand():
    config = composed("budget.members=5", "+recipe=tzari_canstar", "star.spot_line_depth=1")
    assert (config["budget"]["members"], config["star"]["spot_line_depth"]) == (5, 1)
    assert config["star"]["magnetic_line_width"] == 1.075


def test_a_group_that_is_chosen_anew_keeps_nothing_of_the_recipe():
    config = composed("+recipe=tzari_canstar", "model=fcn")
    assert config["model"] == composed("model=fcn")["model"]
    assert config["noise"]["on_top"]


@pytest.mark.parametrize("name", ["tzari_canster", "_paper", "../config"])
def test_an_unknown_recipe_is_refused(name):
    with pytest.raises(InputError, match=r"unknown recipe .*tzari_canstar"):
        composed(f"+recipe={name}")
