"""The parameters of simulated stars and of their active regions, and the laws that they follow.

A region is a circular spot whose radius grows and decays linearly, and which keeps its shape as the
star turns. Its facula is the ring out to sqrt(1 + Q) times that radius. Over the photosphere's, a
spot's brightness is a ratio of Planck fluxes, and a facula's is

    (1 + dT / Teff)^4,    dT = 250.9 - 407.4 mu + 190.9 mu^2 K
"""

from dataclasses import dataclass, field, replace

import numpy as np

from canstar.arrays import Floats, Integers, Mask

SOLAR_RADIUS = 696_342e3  # m
DAY = 86_400.0  # s
RADIATION_CONSTANT = 1.438777e8  # hc/k in angstrom kelvin
AREA = "area"  # the name of the channel that stands for a chromospheric index
FACULA_WARMING = (250.9, -407.4, 190.9)  # kelvin, as a polynomial in mu


@dataclass(frozen=True, kw_only=True, eq=False)
class Stars:
    """One value per star in each array.

    Attributes:
        radius: solar radii.
        rotation_period: days, at the equator.
        inclination: degrees; 90 is equator-on.
        teff, spot_contrast: kelvin; spots are cooler by the contrast.
        convective_blueshift: in units of the Sun's.
        facula_ratio: Q, the area of a region's facula over that of its spot.
        limb_darkening: the linear coefficient.
        shear: degrees a day by which the poles lag the equator; the lag goes as sin^2(latitude).
        spot_line_depth, facula_line_depth: the local line's depth there, over the quiet one's.
        magnetic_line_width: its width in spots and faculae, over the quiet one's.
        facula_bisector: m/s by which a facula's line gains in BIS.
    """

    radius: Floats
    rotation_period: Floats
    inclination: Floats
    teff: Floats
    spot_contrast: Floats
    convective_blueshift: Floats
    facula_ratio: Floats
    limb_darkening: Floats
    shear: Floats
    spot_line_depth: Floats
    facula_line_depth: Floats
    magnetic_line_width: Floats
    facula_bisector: Floats = field(default_factory=lambda: np.zeros(1))

    @property
    def vsini(self) -> Floats:
        return projected_speed(self.radius, self.rotation_period, self.inclination)


@dataclass(frozen=True, kw_only=True, eq=False)
class Regions:
    """The paper's seven parameters, one value per region. Star i owns `first[i]:first[i + 1]`.

    Attributes:
        appears, lifetime: days.
        colatitude, longitude: degrees; at time zero, longitude zero faces the observer.
        radius: the spot's largest, degrees.
        growth, decay: degrees of radius a day.
    """

    first: Integers
    appears: Floats
    lifetime: Floats
    colatitude: Floats
    longitude: Floats
    radius: Floats
    growth: Floats
    decay: Floats

    @property
    def owner(self) -> Integers:
        """(regions,) the number of each one's star."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def take(self, kept: Mask) -> "Regions":
        """Only the regions that are `kept`."""
        rows = np.flatnonzero(kept)
        values = {name: x[rows] for name, x in vars(self).items() if name != "first"}
        return Regions(first=np.searchsorted(rows, self.first), **values)

    def scaled(self, size: Floats) -> "Regions":
        """With the radii of each star's regions `size` (stars,) times as large at all times."""
        by = np.repeat(size, np.diff(self.first))
        return replace(
            self, radius=by * self.radius, growth=by * self.growth, decay=by * self.decay
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Faculae:
    """The facula that surrounds no spot. Either kind may be absent.

    Attributes:
        plages: regions that are facula all through, out to their `radius`.
        network: (stars, epochs) the share of the surface outside all regions that is facula.
    """

    plages: Regions | None = None
    network: Floats | None = None


NO_FACULAE = Faculae()


def projected_speed(radius: Floats, period: Floats, inclination: Floats) -> Floats:
    """v sin i in m/s, from solar radii, days and degrees."""
    return 2 * np.pi * SOLAR_RADIUS * radius / (DAY * period) * np.sin(np.radians(inclination))


def covered_area(stars: Stars, regions: Regions, time: Floats) -> Floats:
    """The share (stars, epochs) of the disc that active regions cover, at `time` (days).

    A small region of angular radius r, at the angle arccos(mu) from the disc's centre, covers
    r^2 mu. Its facula makes that 1 + Q times as much. The kernel's own cover, which allows for
    size, overlaps and the limb, is checked against this.
    """
    area = np.zeros((stars.radius.size, time.size), dtype=np.float32)
    for i, row in enumerate(area):
        own = np.arange(regions.first[i], regions.first[i + 1])
        age = time - regions.appears[own, None]
        alive, epoch = np.nonzero((age > 0) & (age < regions.lifetime[own, None]))
        age = age[alive, epoch]
        region = own[alive]
        growing = regions.growth[region] * age
        shrinking = regions.decay[region] * (regions.lifetime[region] - age)
        radius = np.radians(np.minimum(regions.radius[region], np.minimum(growing, shrinking)))

        colatitude = np.radians(regions.colatitude[region])
        inclination = np.radians(stars.inclination[i])
        rate = 360 / stars.rotation_period[i] - stars.shear[i] * np.cos(colatitude) ** 2
        longitude = np.radians(regions.longitude[region] + rate * time[epoch])
        mu = np.sin(colatitude) * np.cos(longitude) * np.sin(inclination)
        mu += np.cos(colatitude) * np.cos(inclination)
        covered = (1 + stars.facula_ratio[i]) * radius**2 * np.maximum(mu, 0)
        row += np.bincount(epoch, covered, time.size)
    return area


def spot_brightness(stars: Stars, band: tuple[float, float]) -> Floats:
    """The spot's Planck flux over the photosphere's, within `band` (angstrom)."""
    nodes, weights = np.polynomial.legendre.leggauss(12)
    wavelength = (band[0] + band[1] + nodes * (band[1] - band[0])) / 2

    def flux(temperature: Floats) -> Floats:
        exponent = RADIATION_CONSTANT / (wavelength * temperature[:, None])
        return (weights * wavelength**-5.0 / np.expm1(exponent)).sum(axis=1)

    return flux(stars.teff - stars.spot_contrast) / flux(stars.teff)
