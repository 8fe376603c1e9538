binning: nightly
columns: {}
units: {}
target: null
extra: []
indicators: null
out: survey
seed: 0
report: false
job: 0
jobs: 1
network: false
workers: 1
search:
  false_alarm: 0.01
  min_period: 0.5
  max_period: null
stars: simulated.csv
per_star: null
star:
  name: generic
  radius:
  - 0.15
  - 1.3
  rotation_period: null
  period_spread: 0.1
  inclination:
  - 30
  - 90
  teff:
  - 3000
  - 6200
  spot_contrast:
  - 200
  - 1500
  convective_blueshift:
  - 0
  - 1
  facula_ratio:
  - 0
  - 20
  limb_darkening:
  - 0.5
  - 0.7
  shear:
  - 0
  - 3
  band:
  - 3800
  - 6900
  spot_line_depth:
  - 0.7
  - 1.1
  facula_line_depth:
  - 0.85
  - 1.05
  magnetic_line_width:
  - 1.0
  - 1.15
  regions:
    count:
    - 3
    - 15
    per_days: 0
    lifetime: null
    radius:
    - 1.5
    - 6
    latitude:
    - 0
    - 60
    growth_days:
    - 1
    - 5
    decay_days:
    - 1
    - 5
  overlaps: once
  activity: 1
  facula_bisector: 0
  cycle:
    amplitude: 0
    period: 4000
    rise: 0.4
    migration: 0
  plages:
    count: 0
    per_days: 0
    lifetime: null
    radius:
    - 3
    - 10
    latitude:
    - 0
    - 90
    growth_days:
    - 1
    - 5
    decay_days:
    - 1
    - 5
  magnetic_network:
    cover: 0
    lag: 0
  active_longitudes:
    share: 0
    count: 2
    width: 20
    latitude: 20
  chromosphere:
    plage: 1
    spot: 1
    network: 1
    limb_darkening: 0
  granulation:
    rms: 0
    days: 0.01
    super_rms: 0
    super_days: 1
  instrument:
    drift: 0
    drift_days: 1000
    steps: 0
    step_days: 2000
    yearly: 0
    jitter: 0
    focus: 0
    focus_days: 3000
    fwhm: 0
    contrast: 0
    bis: 0
    index: 0
  mass: null
  orbit:
    planets: null
    priors: {}
  standin: null
coefficients:
  kind: auto
  count: null
