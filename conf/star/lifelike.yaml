# A population of quiet G and K stars, active stars and M dwarfs, with all the priors beyond the
# paper. The ranges are tuned to a panel of real stars as a whole (docs/simulator.md). One rotation
# period stands for all, as in any.yaml. The shipped network is trained on these.
defaults: [generic, _self_]

name: lifelike
radius: [0.15, 2.5]
rotation_period: 20
period_spread: 0.03
inclination: [15, 90]
convective_blueshift: [-0.1, 1.1]
facula_ratio: [0, 10]
shear: [0, 2]
facula_line_depth: [0.78, 1.02]
magnetic_line_width: [1.0, 1.18]
regions:
  count: [1, 8]
  lifetime: [10, 160]
  radius: [0.4, 1.8]
  latitude: [0, 60]
  growth_days: [2, 20]
  decay_days: [5, 60]

activity: [0.12, 3]
facula_bisector: [0, 200]
cycle:
  amplitude: [0, 0.9]
  period: [1000, 4000]
  rise: [0.3, 0.5]
  migration: [0, 0.8]
plages:
  count: [0, 10]
  lifetime: [20, 200]
  radius: [3, 9]
  latitude: [0, 60]
  growth_days: [2, 15]
  decay_days: [15, 100]
magnetic_network:
  cover: [0, 0.08]
  lag: [0, 150]
active_longitudes:
  share: [0, 0.7]
  count: [1, 2]
  width: [10, 40]
  latitude: [10, 40]
chromosphere:
  plage: [0.15, 1.2]
  spot: [0.3, 1.5]
  network: [0.4, 1]
  limb_darkening: [0, 0.7]
granulation:
  rms: [0.1, 0.7]
  days: [0.005, 0.04]
  super_rms: [0.4, 1.3]
  super_days: [0.3, 2]
instrument:
  drift: [0, 1]
  drift_days: [300, 3000]
  steps: [0, 1]
  step_days: [1000, 5000]
  yearly: [0, 0.8]
  jitter: [0.3, 1]
  focus: [5, 40]
  focus_days: [1500, 5000]
  fwhm: [1, 5]
  contrast: [0.02, 0.16]
  bis: [0, 0.8]
  index: [0, 0.0008]

standin:  # eleven seasons, three of them dense; training thins them out and adds noise
  seasons:
    - [2457000, 2457200, 22]
    - [2457365, 2457565, 22]
    - [2457750, 2457870, 100]
    - [2458095, 2458295, 22]
    - [2458460, 2458660, 22]
    - [2458850, 2458980, 70]
    - [2459190, 2459390, 22]
    - [2459555, 2459755, 22]
    - [2459960, 2460030, 54]
    - [2460285, 2460485, 22]
    - [2460650, 2460800, 22]
  gaussians: [[0.48, 0, 3100]]
  step: 820
  shape_noise: [0.05, 0.05, 0.08, 0.2, 0.3]
  indicator_noise: {rv: 0.05, fwhm: 0.05, contrast: 0.05, bis: 0.08, area: 0.05}
