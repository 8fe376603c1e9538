"""The default method's regressors, as `canstar correct` makes them."""

from canstar.correction import Proposal
from canstar.correction.methods import Inputs, find_method
from canstar.pipeline.opening.measuring import tracer_names
from canstar.pipeline.settings import Settings
from canstar.pretrained.portable import PortableNetwork, shipped
from canstar.profiles import Decomposition
from canstar.profiles.rotation import Rotation
from canstar.star.rotation import rotation_of


def rotation(star: Decomposition, name: str = "generic") -> Rotation:
    """Within the prior of the built-in star of that `name`; the generic one has none."""
    settings = Settings.of(star=name)
    return rotation_of(settings.star, star.series, tracer_names(settings, star.series))


def default_proposal(
    star: Decomposition, periods: Rotation | None = None, network: PortableNetwork | None = None
) -> Proposal:
    """With the estimated `periods` and the shipped `network`, unless others are given."""
    inputs = Inputs(
        star=star,
        rotation=periods or rotation(star),
        tracers=tracer_names(Settings.of(), star.series),
        portable=network or shipped(),
    )
    return find_method("calibrated").propose(inputs)
