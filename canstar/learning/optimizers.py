"""The choices of `model.optimizer`: Adam, which the paper uses, and SOAP.

For a matrix of weights with the gradient G, SOAP (Vyas et al. 2024, arXiv:2409.11321) takes
Adam's step on Q_L' G Q_R and rotates it back. Q_L and Q_R are the eigenvectors of the running
means of G G' and G' G. The step then reaches mixtures of features that Adam moves too slowly.
"""

from collections.abc import Callable
from typing import Any

from torch.optim import Adam, Optimizer

Groups = list[dict[str, Any]]

EIGENVECTOR_STEPS = 20  # between updates of Q, which cost about as much as one step
WIDEST_ROTATION = 512  # a longer axis, as of CANSTAR's last layer, is left to Adam alone


def _adam(groups: Groups, fused: bool) -> Optimizer:
    return Adam(groups, betas=(0.9, 0.99), fused=fused)


def _soap(groups: Groups, fused: bool) -> Optimizer:
    from pytorch_optimizer import SOAP  # imports much more of torch

    return SOAP(
        groups,
        betas=(0.95, 0.99),
        weight_decay=0.0,
        precondition_frequency=EIGENVECTOR_STEPS,
        max_precondition_dim=WIDEST_ROTATION,
    )


# Each takes the groups of weights, and whether it may use one fused kernel for all of them.
OPTIMIZERS: dict[str, Callable[[Groups, bool], Optimizer]] = {"adam": _adam, "soap": _soap}
