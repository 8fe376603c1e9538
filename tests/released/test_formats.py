"""Files written by each released format version, on simulated data, must keep opening."""

from pathlib import Path

import numpy as np
import torch

from canstar.learning import Ensemble
from canstar.simulation import read_shard

V1 = Path(__file__).parent / "v1"


def test_a_version_1_ensemble_predicts_the_same_on_a_version_1_shard():
    ensemble, shard = Ensemble.load(V1 / "ensemble"), read_shard(V1 / "shard.h5")
    assert shard.channels == ensemble.setup.channels == ("c1", "g2", "g3")
    predicted = ensemble.predict(ensemble.scaling.apply(shard)[0])[0]
    assert np.allclose(predicted, np.loadtxt(V1 / "predictions.txt"), atol=1e-4)


def test_a_version_1_checkpoint_holds_the_ensembles_weights():
    stored = torch.load(V1 / "checkpoint.pt", weights_only=True)["state_dict"]
    for name, weight in Ensemble.load(V1 / "ensemble").networks[0].state_dict().items():
        assert torch.equal(stored[f"network.{name}"], weight)
