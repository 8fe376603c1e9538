observations: null
binning: nightly
columns: {}
units: {}
out: results
cache: data/shards
seed: 0
simulations: 200
starsim: null
spectra:
  photosphere: null
  spot: null
  facula: null
  mask: null
  wavelengths: null
  resolution: 115000
loader_workers: 0
method: paper
draws: 20
star:
  name: epseri
  radius:
  - 0.73
  - 0.75
  rotation_period:
  - 11.1
  - 11.3
  period_spread: 0
  inclination:
  - 70
  - 90
  teff:
  - 4900
  - 5300
  spot_contrast:
  - 200
  - 1000
  convective_blueshift:
  - 0.1
  - 0.5
  facula_ratio:
  - 0
  - 9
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
    - 15
    - 25
    per_days: 88
    lifetime:
    - 20
    - 80
    radius:
    - 3
    - 6
    latitude:
    - 0
    - 90
    growth_days:
    - 1
    - 5
    decay_days:
    - 1
    - 5
  standin:
    seasons:
    - - 2458762
      - 2458850
      - 66
    gaussians:
    - - 0.415
      - 0
      - 2700
    step: 820
    shape_noise:
    - 0.088
    - 0.069
    - 0.115
    - 0.381
    - 0.503
    - 0.694
    - 0.689
    - 0.84
    indicator_noise:
      rv: 0.061
      fwhm: 0.063
      contrast: 0.069
      bis: 0.054
noise:
  level: 1.0
coefficients:
  kind: auto
  count: null
model:
  _target_: canstar.learning.FCN
  neurons: 8
  layers: 2
  learning_rate: 0.02
  batch_points: 1024
budget:
  simulations: 30000
  members: 1
  passes: 20
  checks: 3
  patience: null
  max_points: 2000000
  teraflops: 24
  max_minutes: 7
trainer:
  accelerator: auto
  precision: 32-true
  gradient_clip_val: 1.0
logger:
  wandb: disabled
  project: canstar
