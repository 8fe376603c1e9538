# TZ Arietis, M5 V: Table 1 and section 2.4 of Blanco-Pozo et al. (2026).
# The paper gives no lifetimes and no shear.
defaults: [generic, _self_]

name: tzari
radius: [0.163, 0.165]
rotation_period: [1.9, 2.0]
period_spread: 0
inclination: [20, 28]
teff: [2950, 3350]
spot_contrast: [200, 1000]
convective_blueshift: [-0.2, 0.2]
facula_ratio: 0
shear: [0, 0.5]
band: [5200, 9600]
regions:
  count: [80, 110]
  per_days: 1398
  lifetime: [50, 300]
  radius: [6, 8]
  latitude: [0, 90]

mass: [0.14, 0.16]
orbit:  # the paper's table of orbital parameters; the period guess is Quirrenbach et al.'s (2022)
  planets:
    - period: 772.05
      priors: {period: [650, 850], k: [0, 40]}
  priors:
    alpha: [0, 30]
    gp_s: {normal: [0.01, 0.005]}
    gp_q: [5, 4473]
    gp_omega: {normal: [3.2, 0.01]}
    jitter: {loguniform: [0.1, 30]}
    offset: [-10, 10]

standin:  # 92 CARMENES nights, densest in the last season; noise from the paper's appendix B
  seasons:
    - [2457419, 2457440, 2]
    - [2457590, 2457790, 20]
    - [2457950, 2458150, 18]
    - [2458320, 2458510, 12]
    - [2458682, 2458817, 40]
  gaussians: [[0.36, 0, 2300], [-0.12, 0, 4600]]  # a core between two humps
  step: 1200
  shape_noise: [0.240, 0.384, 0.485, 0.823, 0.904, 0.709, 0.989, 0.973]
  indicator_noise: {rv: 0.203, fwhm: 0.779, contrast: 0.337, bis: 0.778}
