"""The loss, the simulated campaigns and the tuning behind the shipped network."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy.special import logsumexp

from canstar.commands.config import compose_config, settings_of
from canstar.correction.linear_gaussian import LinearGaussian
from canstar.learning import Universal
from canstar.learning.campaigns import EPOCHS, Observer
from canstar.learning.evidence import (
    SIZE_PROBABILITIES,
    SIZES,
    Campaigns,
    calibration_loss,
    log_evidence,
)
from canstar.learning.tuning import tuned
from canstar.pipeline.train.ensembles import star_to_train_on
from canstar.pretrained.network import CHANNELS, Outputs
from canstar.profiles.cadence import Cadence
from canstar.simulation import Simulator
from canstar.simulation.shards import Shard


@pytest.fixture(scope="module")
def population():
    settings = settings_of(compose_config("train", ["+star=lifelike", "model=universal"]))
    setup = star_to_train_on(settings).setup
    drawn = Simulator(setup).draw(40, np.random.default_rng(0))
    shard = Shard(drawn.rv, drawn.inputs, setup.channels, drawn.nuisance, drawn.input_nuisance)
    return Observer(setup, 20.0, 400), shard


def test_the_evidence_is_that_of_the_calibration(rng):
    x = rng.standard_normal((6, 25))
    terms = np.vstack([np.ones(25), rng.standard_normal((2, 25))])
    y = 3 * x[0] + rng.standard_normal(25) + 40 * terms[1]
    model = LinearGaussian(terms, [x], y, np.ones(25))
    without = model.posterior(np.array([1e-14])).log_evidence
    each = [model.posterior(np.array([size**2])).log_evidence - without for size in SIZES]

    free = np.vstack([np.linalg.qr(terms.T).Q.T, np.zeros(25)])  # a row of zeros is no term
    found = log_evidence(*(torch.tensor(a[None]) for a in (x, y, free)))
    assert found.item() == pytest.approx(logsumexp(each, b=SIZE_PROBABILITIES), abs=1e-5)
    assert found.item() > 10


def test_the_evidence_stays_finite_for_a_star_far_above_its_noise(rng):
    x = torch.tensor(3e3 * rng.standard_normal((8, 5, 100)), dtype=torch.float32)
    assert log_evidence(x, x[:, 0], torch.full((8, 1, 100), 0.1)).isfinite().all()


def test_the_loss_wants_the_right_sign_first_and_ignores_the_unit_of_the_rvs(rng):
    activity, other, noise = torch.tensor(rng.standard_normal((3, 4, 30)), dtype=torch.float32)
    offset = torch.full((4, 1, 30), 30**-0.5)

    def loss(first, second, unit=1.0):
        campaigns = Campaigns(None, None, unit * (activity + 0.3 * noise), activity, offset)
        return calibration_loss(Outputs(first[:, None], second[:, None]), campaigns).item()

    assert loss(activity, other) < loss(other, activity) < loss(-activity, other)
    assert loss(other, activity) < loss(other, other) - 0.5
    assert loss(other, activity, unit=1e3) == pytest.approx(loss(other, activity), abs=1e-4)


def test_even_errors_give_the_usual_bands(rng):
    errors = np.array([0.05, 0.4, 1.0])
    cadence = Cadence(np.sort(rng.uniform(0, 200, 40)), errors[:, None] * np.ones(40), 9.0)
    values = rng.standard_normal((2, 3, 40))
    quick = cadence.split_with_even_errors(values, np.tile(errors, (2, 1)))
    assert quick == pytest.approx(cadence.split(values), abs=1e-9)


def test_campaigns_have_few_nights_missing_channels_and_planets(population, rng):
    observer, shard = population
    batches = list(observer(shard, rng))
    assert all(x.isfinite().all() for batch in batches for x in batch)
    nights = [batch.rv.shape[1] for batch in batches]
    assert EPOCHS[0] <= min(nights) < 20 < 80 < max(nights) <= EPOCHS[1]
    assert {batch.free.shape[1] for batch in batches} == {1, 3}
    for batch in batches:
        identity = torch.eye(batch.free.shape[1])
        assert (batch.free @ batch.free.mT - identity).abs().max() < 1e-5
    present = torch.cat([batch.star_features[:, : len(CHANNELS)] for batch in batches])
    assert present.sum(dim=1).min() >= 1
    assert ((present.mean(dim=0) > 0.1) & (present.mean(dim=0) < 0.97)).all()


def test_the_features_do_not_see_the_rvs_that_have_no_activity_in_them(population):
    observer, shard = population
    louder = replace(shard, nuisance={name: 5 * x for name, x in shard.nuisance.items()})
    usual, loud = (next(observer(x, np.random.default_rng(1))) for x in (shard, louder))
    assert torch.equal(usual.epoch_features, loud.epoch_features)
    assert torch.equal(usual.activity, loud.activity)
    assert (loud.rv - loud.activity).std() > 1.5 * (usual.rv - usual.activity).std()


def test_tuning_helps_on_other_stars_and_leaves_the_original(population, rng):
    observer, shard = population

    def of_stars(rows):
        nuisance = {name: x[rows] for name, x in shard.nuisance.items()}
        own = Shard(shard.rv[rows], shard.inputs[rows], shard.channels, nuisance)
        return list(observer(own, rng))

    seen, unseen = of_stars(slice(12)), of_stars(slice(12, 40))
    with torch.random.fork_rng():
        torch.manual_seed(0)
        network = Universal(width=8, layers=1).build(len(CHANNELS), 400)

    def loss(model):
        return np.mean([model.loss(batch).item() for batch in unseen])

    before = loss(network)
    assert loss(tuned(network, seen, rng)) < before - 0.05
    assert loss(network) == before
