"""What the shipped network adds to the default method: regressors, and the size of every prior.

The network gives series whose sizes are the priors of their weights (`pretrained.network`). Their
total RMS R is the activity that it expects, over the RVs' noise. They become two more groups, and
R also scales the groups of `regressors`, which stay for what the network has not learned:

    range of t_g = R_g LEARNED                   for its modes and its bands, each of RMS R_g
    range of t_g = R OTHERS (its usual range)    for the other groups, limit by limit

So where the indicators show little but noise, every weight is held near zero. No RV is looked at.

Every prior has zero mean, so the search and the orbit fits can use the same groups. A mean that
knew the first mode's sign would gain only about 0.2% of the scatter.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from canstar.arrays import Floats, clipped
from canstar.correction.design import LEARNED_GROUPS, Design, Group
from canstar.correction.regressors import MAIN_SHAPES, reduced
from canstar.correction.tracers import CLIP, Tracers
from canstar.observations import IndicatorSeries
from canstar.observations.photometry.light_curve import LightCurve
from canstar.pretrained import network
from canstar.pretrained.portable import PortableNetwork, inputs_among
from canstar.profiles import CLASSICAL, shape_names
from canstar.profiles.cadence import BANDS, Cadence
from canstar.profiles.flux_bands import flux_bands
from canstar.profiles.rotation import Rotation

OVERALL = (0.1, 5.0)  # the range of A
LEARNED = (0.5, 1.5)
OTHERS = (0.1, 1.0)
KEPT_VARIANCE = 0.99
WHOLE = 10.0  # scatters; a FWHM or a contrast that is nearer zero has had its mean taken off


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
    def of(
        cls,
        portable: PortableNetwork,
        tracers: Tracers,
        rotation: Rotation,
        traits: network.Traits = network.NO_TRAITS,
        curve: LightCurve | None = None,
    ) -> "Learned":
        """Each period and member adds its series, times the root of its share of the prior.

        The other arguments are those of `network_features`. A doubtful period is no trait.
        """
        shares = []
        outputs = []
        for period, probability in zip(rotation.periods, rotation.probabilities, strict=True):
            known = traits if rotation.doubt else traits._replace(period=period)
            for own in portable.apply(network_features(tracers, period, known, curve)):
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
        own = dict(zip(LEARNED_GROUPS, (self.modes, self.bands), strict=True))
        sizes = {name: float(np.sqrt(x.var(axis=1).sum())) for name, x in own.items()}
        total = float(np.linalg.norm(list(sizes.values())))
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


def traits_of(series: IndicatorSeries, tracers: Tracers) -> network.Traits:
    """The sizes of those of the `tracers` whose unit is known, or does not matter."""
    known: dict[str, float] = {}
    for name in set(CLASSICAL) & set(tracers.names):
        rows = series.present(name)
        scatter = float(clipped(series.levelled().values[name][rows], CLIP).std())
        level = float(np.median(series.values[name][rows]))
        is_whole = level > WHOLE * scatter
        if name == "contrast":
            known[name] = scatter / level if is_whole else np.nan
        elif name not in series.unknown_units:
            known[name] = scatter
            if name == "fwhm" and is_whole:
                known["width"] = level
    return network.Traits(**known)


def network_features(
    tracers: Tracers,
    period: float,
    traits: network.Traits = network.NO_TRAITS,
    curve: LightCurve | None = None,
) -> network.Features:
    """The inputs for one star, from its `network_tracers` and a rotation `period` (days).

    Its `traits` are from `traits_of`, and its light `curve` is near some of the epochs.
    """
    shape = (1, len(network.CHANNELS), tracers.time.size)
    scaled, bands, noise = np.zeros(shape), np.zeros((len(BANDS), *shape)), np.ones(shape[:2])
    rows = {channel: tracers.names.index(x) for channel, x in inputs_among(tracers.names).items()}
    present = np.array([[channel in rows for channel in network.CHANNELS]])
    if rows:
        order = [rows[channel] for channel in network.CHANNELS if channel in rows]
        own_scaled, own_bands = tracers.split(period, MAIN_SHAPES)
        scaled[present] = own_scaled[order]
        bands[:, present] = np.array(own_bands)[:, order]
        noise[present] = np.median(tracers.errors, axis=1)[order]
    of_flux: dict[str, Any] = {}
    if curve is not None:
        flux = flux_bands(curve, tracers.time, period)
        of_flux = {"flux": flux.bands[:, None], "coverage": 1 - flux.left}
        traits = traits._replace(flux=curve.scatter, flux_noise=flux.noise)
    return network.features(
        scaled,
        bands,
        present=present,
        noise=noise,
        slope_uncertainty=Cadence(tracers.time, tracers.errors, period).slope_uncertainty(),
        traits=traits,
        **of_flux,
    )
