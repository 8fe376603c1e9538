import pytest
import yaml

from canstar.commands.config import compose_config
from canstar.errors import InputError
from canstar.learning import FCN, Canstar, Harmonic
from canstar.pipeline.runs.folder import without_secrets
from tests.commands.running import training_star_of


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


@pytest.mark.parametrize("kind", [Canstar, FCN, Harmonic])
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
    subject = training_star_of("train", [f"star={name}", "coefficients=15"])
    assert subject.setup.response.shape[0] == 16
    assert subject.setup.time.size == epochs
    assert len(subject.star.template.mixture.components) == gaussians
    assert subject.labels["simulated"]
    assert "simulated" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "model", "drift"),
    [
        ([], "Harmonic", 0.25),
        (["method=paper"], "Canstar", 0),
        (["model.filters=16"], "Canstar", 0.25),
        (["model=fcn", "noise=observed"], "FCN", 0),
    ],
)
def test_each_method_has_its_own_network_and_noise(arguments, model, drift):
    config = compose_config("correct", arguments)
    assert (config["model"]["_target_"], config["noise"]["drift"]) == (
        f"canstar.learning.{model}",
        drift,
    )


def test_a_users_own_star(tmp_path):
    (tmp_path / "conf/star").mkdir(parents=True)
    path = tmp_path / "conf/star/mine.yaml"
    path.write_text("defaults: [epseri, _self_]\nrotation_period: 17\nregions: {radius: 2}")
    for spelling in ("+star=mine", f"star={path}"):
        star = compose_config("train", [spelling, "star.teff=5000"])["star"]
        assert (star["name"], star["rotation_period"], star["teff"]) == ("mine", 17, 5000)
        assert (star["regions"]["radius"], star["regions"]["count"]) == (2, [15, 25])
    path.write_text("rotation_peroid: 17")
    with pytest.raises(InputError, match=r"mine\.yaml: .*did you mean 'rotation_period'"):
        compose_config("train", ["star=mine"])


def test_the_command_line_overrides_a_config_file(tmp_path):
    stored = compose_config(
        "train", ["+star=tzari", "model=fcn", "seed=3", "observations=${x}", "out=a"]
    )
    (tmp_path / "a.yaml").write_text(yaml.safe_dump(stored))
    assert compose_config("train", ["config=a.yaml"]) == stored | {"out": None}
    changed = compose_config(
        "train", ["config=a.yaml", "model=canstar", "logger.project=${star.name}"]
    )
    assert (changed["model"]["filters"], changed["logger"]["project"], changed["seed"]) == (
        128,
        "tzari",
        3,
    )


def test_a_database_password_is_not_kept():
    config = compose_config("sweep", ["storage=postgresql://me:p@ss,1@node/db"])
    assert config["storage"] == "postgresql://me:p@ss,1@node/db"
    assert without_secrets(config)["storage"] == "postgresql://me:***@node/db"
