"""What the shipped network adds to the default method: regressors, and the size of every prior.

The network gives series whose sizes are the priors of their weights (`pretrained.network`). Their
total RMS R is the activity that it expects, over the RVs' noise. They become two more groups, and
R also scales the groups of `regressors`, which stay for what the network has not learned:

    range of t_g = R_g LEARNED                   for its modes and its bands, each of RMS R_g
    range of t_g = R OTHERS (its usual range)    for the other groups, limit by limit

So where the indicators show little but noise, every weight is held near zero. No RV is looked at.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from canstar.arrays import Floats
from canstar.correction.design import Design, Group
from canstar.correction.regressors import MAIN_SHAPES, reduced
from canstar.correction.tracers import Tracers
from canstar.observations import IndicatorSeries
from canstar.pretrained import network
from canstar.pretrained.portable import PortableNetwork, inputs_among
from canstar.profiles import CLASSICAL, shape_names
from canstar.profiles.cadence import Cadence
from canstar.profiles.rotation import Rotation

OVERALL = (0.1, 5.0)  # the range of A
LEARNED = (0.5, 1.5)
OTHERS = (0.1, 1.0)
KEPT_VARIANCE = 0.99


@dataclass(frozen=True, eq=False)
class Learned:
    """The network's series for a star, over all its plausible rotation periods.

    Attributes:
        activity: (epochs,) its best guess, of about unit scatter.
        modes: (count, epochs) over the RVs' noise.
        bands: (count, epochs) likewise.
    """

    activity: Floats
    modes: Floats
    bands: Floats

    @classmethod
    def of(cls, portable: PortableNetwork, tracers: Tracers, rotation: Rotation) -> "Learned":
        """Each period and member adds its series, times the root of its share of the prior."""
        shares = []
        outputs = []
        for period, probability in zip(rotation.periods, rotation.probabilities, strict=True):
            for own in portable.apply(network_features(tracers, period)):
                shares.append(probability / len(portable.members))
                outputs.append(own)
        roots = np.sqrt(shares)[:, None, None]
        return cls(
            activity=np.array(shares) @ np.vstack([x.activity for x in outputs]),
            modes=np.vstack(list(roots * np.vstack([x.modes for x in outputs]))),
            bands=np.vstack(list(roots * np.vstack([x.bands for x in outputs]))),
        )

    def added_to(self, design: Design) -> Design:
        """The groups of `default_design` with the network's priors, and then its own two."""
        own = {"network": self.modes, "bands": self.bands}
        sizes = {name: float(np.sqrt(x.var(axis=1).sum())) for name, x in own.items()}
        total = float(np.hypot(sizes["network"], sizes["bands"]))
        groups = []
        for group in design.groups:
            assert group.scale is not None
            low, high = (total * np.multiply(OTHERS, group.scale)).tolist()
            groups.append(replace(group, scale=(low, high), overall=OVERALL))
        for name, series in own.items():
            low, high = np.multiply(sizes[name], LEARNED).tolist()
            groups.append(Group(name, reduced(series, KEPT_VARIANCE), (low, high), OVERALL))
        return replace(design, groups=tuple(groups))


def network_tracers(series: IndicatorSeries, names: Sequence[str]) -> Tracers:
    """Those of the named `series` that the network reads; perhaps none.

    Beside shape coefficients it reads the same CCFs' FWHM, contrast and BIS, because its real
    training stars have only those.
    """
    offered = list(names)
    if set(names) & set(shape_names(1)):
        offered += [name for name in CLASSICAL if name in series.values]
    varying = Tracers.of(series, offered).names
    read = set(inputs_among(varying).values())
    return Tracers.of(series, [name for name in dict.fromkeys(varying) if name in read])


def network_features(tracers: Tracers, period: float) -> network.Features:
    """The inputs for one star, from its `network_tracers` and a rotation `period` (days)."""
    scaled, bands = tracers.split(period, MAIN_SHAPES)
    rows = {channel: tracers.names.index(x) for channel, x in inputs_among(tracers.names).items()}
    order = [rows.get(channel, 0) for channel in network.CHANNELS]
    return network.features(
        scaled[None, order],
        np.array(bands)[:, None, order],
        present=np.array([[channel in rows for channel in network.CHANNELS]]),
        noise=np.median(tracers.errors, axis=1)[None, order],
        slope_uncertainty=Cadence(tracers.time, tracers.errors, period).slope_uncertainty(),
    )
