# Any cool dwarf. A pair is a uniform prior, and a single number is fixed.
# `radius` and `teff` also take a value and its error, as `mass` does. See docs/planets.md.
name: generic
radius: [0.15, 1.3]  # solar radii
rotation_period: null  # days; estimated from the line shapes when null
period_spread: 0.1  # widens the period by this fraction each way
inclination: [30, 90]  # degrees; holds 87% of randomly oriented stars
teff: [3000, 6200]  # K
spot_contrast: [200, 1500]  # K cooler than the photosphere
convective_blueshift: [0, 1]  # solar units
facula_ratio: [0, 20]  # Q, the faculae's area over the spots'; from M dwarfs to the Sun
limb_darkening: [0.5, 0.7]
shear: [0, 3]  # degrees a day by which the poles lag, up to 30% of the equator's rate
band: [3800, 6900]  # the spectrograph's, in angstrom

# StarSim gives spots and faculae spectra of their own. These three stand in for them,
# relative to the quiet line.
spot_line_depth: [0.7, 1.1]
facula_line_depth: [0.85, 1.05]
magnetic_line_width: [1.0, 1.15]

regions:
  count: [3, 15]
  per_days: 0  # the stretch that holds `count` regions; with 0, so many are present at one time
  lifetime: null  # days; one to four rotations, and at least 20 to 100 days
  radius: [1.5, 6]  # degrees
  latitude: [0, 60]
  growth_days: [1, 5]
  decay_days: [1, 5]
overlaps: once  # or twice, which adds overlapping regions up as release 0.2 did

# The paper has none of the priors from here to `instrument`, and method=paper ignores them.
# These values leave them off; lifelike.yaml turns them on. See docs/simulator.md.
activity: 1  # scales spot radii, and the area of plages and network; a pair is log-uniform
facula_bisector: 0  # m/s that the line of faculae, plages and network gains in BIS
cycle:
  amplitude: 0  # regions emerge at 1 - amplitude to 1 + amplitude times their mean rate
  period: 4000  # days
  rise: 0.4  # share of the period
  migration: 0  # 0 to 1: how strictly regions move to the equator through a cycle
plages:  # faculae with no spot; the keys are those of `regions`
  count: 0
  per_days: 0
  lifetime: null
  radius: [3, 10]
  latitude: [0, 90]
  growth_days: [1, 5]
  decay_days: [1, 5]
magnetic_network:
  cover: 0  # mean share of the surface
  lag: 0  # days behind the cycle
active_longitudes:
  share: 0  # of the regions
  count: 2
  width: 20  # degrees
  latitude: 20  # degrees; they turn as the surface does there
chromosphere:  # the channel `area`; with these values, the share of the disc that is magnetic
  plage: 1  # the index of a star that plage covers; a pair is log-uniform
  spot: 1  # emission over a plage's
  network: 1
  limb_darkening: 0
granulation:
  rms: 0  # m/s
  days: 0.01
  super_rms: 0  # m/s
  super_days: 1
instrument:
  drift: 0  # m/s RMS
  drift_days: 1000
  steps: 0  # m/s RMS
  step_days: 2000  # between steps
  yearly: 0  # m/s of semi-amplitude
  jitter: 0  # m/s RMS
  focus: 0  # m/s RMS of a drift of the FWHM alone
  focus_days: 3000
  # The indicators' own drift, steps, yearly term and jitter, for each m/s of the RV's.
  fwhm: 0  # m/s
  contrast: 0  # percent of the line's depth
  bis: 0  # m/s
  index: 0  # in the unit of `area`

mass: null  # solar masses, for the planets' masses; with an error, {normal: [0.81, 0.03]}
luminosity: null  # solar; by default from a radius and a teff that are measured
proper_motion: null  # mas/yr: the total, or [pmra, pmdec] with the cosine in pmra, as Gaia has it
parallax: null  # mas
remove_secular_acceleration: false  # true for RVs that still hold it, or a list of instruments
orbit:  # what `fit` starts from
  planets: null
  priors: {}

standin: null  # a campaign to simulate when no observations are given
