import pytest

from canstar.commands.config import compose_config
from canstar.commands.subject import load_subject
from canstar.errors import InputError
from canstar.learning import FCN, Canstar


def test_a_star_is_chosen_with_or_without_a_plus():
    plain, plus = (compose_config("train", [key]) for key in ("star=tzari", "+star=tzari"))
    assert plain == plus
    assert plus["star"]["regions"]["count"] == [80, 110]


@pytest.mark.parametrize("path", ["my star/é, [1]+=2.csv", "${oops}", "2019", "a*.fits"])
def test_paths_are_taken_as_typed(path):
    for argument in (f"observations={path}", f"+observations='{path}'"):
        assert compose_config("decompose", [argument])["observations"] == path


def test_budgets():
    paper = compose_config("train", ["budget=paper"])["budget"]
    assert (paper["simulations"], paper["members"]) == (500_000, 5)
    assert compose_config("train", []) == compose_config("train", ["budget=quick"])


@pytest.mark.parametrize("kind", [Canstar, FCN])
def test_model_configs_are_the_networks_defaults(kind):
    sizes = compose_config("train", [f"model={kind.name}"])["model"]
    assert sizes.pop("_target_").endswith(kind.__name__)
    assert kind(**sizes) == kind()


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("star=tzary", "did you mean 'tzari'"),
        ("+obsevations=x", "did you mean 'observations'"),
        ("star.rotation_periood=3", "did you mean 'star.rotation_period'"),
        ("model.neurons=3", "unknown key"),
        ("tzari", "expected key=value"),
        ("seed=-1", "seed"),
        ("star.radius=[1,", "cannot apply"),
    ],
)
def test_mistakes_are_explained(argument, message):
    with pytest.raises(InputError, match=message):
        compose_config("train", [argument])


def test_a_key_that_the_verb_ignores_is_reported(caplog):
    compose_config("evaluate", ["model=fcn"])
    assert "model has no effect on evaluate" in caplog.text


@pytest.mark.parametrize(
    ("name", "epochs", "gaussians"),
    [("tzari", 92, 2), ("epseri", 66, 1), ("sun", 120, 1), ("proxima", 60, 2)],
)
def test_built_in_stars_are_simulated_and_say_so(name, epochs, gaussians, caplog):
    subject = load_subject(compose_config("train", [f"star={name}", "coefficients=15"]))
    assert subject.setup.response.shape[0] == 16
    assert subject.setup.time.size == epochs
    assert len(subject.star.template.mixture.components) == gaussians
    assert subject.labels["simulated"]
    assert "simulated" in caplog.text
