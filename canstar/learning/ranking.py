"""A sweep's finished trials, in the order of their validation losses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from optuna.trial import FrozenTrial, TrialState


@dataclass(frozen=True)
class Outcome:
    """A trial's `loss` and `rre` at its best validation. A pruned one's `loss` is its last."""

    number: int
    sizes: Mapping[str, int]
    weights: int
    loss: float
    rre: float

    @classmethod
    def of(cls, trial: FrozenTrial, names: Sequence[str]) -> "Outcome":
        """With the sizes in the order of their `names`."""
        assert trial.value is not None
        sizes, notes = {name: trial.params[name] for name in names}, trial.user_attrs
        return cls(trial.number, sizes, notes["weights"], trial.value, notes["rre_validation"])


@dataclass(frozen=True)
class Ranking:
    """The `complete` and `pruned` trials by number, and the `chosen` one.

    `paper` is the best complete trial with the paper's sizes, if there is one.
    """

    complete: Sequence[Outcome]
    pruned: Sequence[Outcome]
    chosen: Outcome
    paper: Outcome | None = None

    @property
    def ranked(self) -> list[Outcome]:
        """The complete trials, best first. TPE may draw the same sizes again; they count once."""
        best: dict[tuple[int, ...], Outcome] = {}
        for trial in sorted(self.complete, key=lambda x: x.loss):
            best.setdefault(tuple(trial.sizes.values()), trial)
        return list(best.values())


def outcomes(
    trials: Sequence[FrozenTrial], state: TrialState, names: Sequence[str]
) -> list[Outcome]:
    """Of those `trials` that ended in `state` with a score."""
    return [Outcome.of(x, names) for x in trials if x.state == state and x.value is not None]
