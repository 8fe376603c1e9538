"""How a star's regressors were made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from canstar.arrays import Floats
from canstar.correction import Design
from canstar.correction.methods import Method, Proposal, find_method
from canstar.presets import default, default_option, preset
from canstar.pretrained.portable import PortableNetwork
from canstar.profiles import Decomposition
from canstar.profiles.rotation import Rotation

if TYPE_CHECKING:
    from canstar.learning import Ensemble

# The keys that a later verb takes over with the star, unless the user gives them again.
RECIPE_KEYS = ("binning", "coefficients", "indicators", "extra", "network")
DEFAULT_METHOD = find_method("auto").name


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The choices behind a star's epochs and regressors. All but `trained` are keys.

    Attributes:
        trained: whether networks were trained for this star.
    """

    method: str = DEFAULT_METHOD
    trained: bool = False
    binning: str = default("binning")
    coefficients: Mapping[str, Any] = field(
        default_factory=lambda: preset("coefficients", default_option("coefficients"))
    )
    indicators: Sequence[str] | str | None = None
    extra: Sequence[str] = ()
    network: bool = default("network")

    def __post_init__(self) -> None:
        object.__setattr__(self, "extra", list(self.extra))
        if not isinstance(self.indicators, str | None):
            object.__setattr__(self, "indicators", list(self.indicators))

    @property
    def can_be_repeated(self) -> bool:
        """Whether any verb can make these regressors again: the default's, with no training."""
        return self.method == DEFAULT_METHOD and not self.trained

    def keys(self) -> dict[str, Any]:
        """The values of `RECIPE_KEYS`."""
        return {key: getattr(self, key) for key in RECIPE_KEYS}


@dataclass(frozen=True, kw_only=True, eq=False)
class Regressors:
    """A method's regressors as they were just made, with all that a correction reports of that.

    Attributes:
        measured: the star with all its rows. The regressors are at those that are not corrupt.
        proposal: the regressors, and those of the simple methods.
        rotation: the star's, as the method had it.
        exposure_design: the regressors at the good exposures' own times, where that matters.
        trained: whether its networks were trained for this star.
        metrics, summary: what `metrics.json` and the screen are to say of the networks.
        networks: those that the run is to keep.
        scatter: by name, the RMS (simulations,) of the series that the networks were trained on.
    """

    method: Method
    measured: Decomposition
    proposal: Proposal
    rotation: Rotation | None
    exposure_design: Design | None = None
    trained: bool = False
    metrics: Mapping[str, Any] = field(default_factory=dict)
    summary: Sequence[str] = ()
    networks: "Ensemble | PortableNetwork | None" = None
    scatter: dict[str, Floats] | None = None
