# eps Eridani, K2 V: Table 1 and section 2.4 of Blanco-Pozo et al. (2026).
# The paper gives no lifetimes and no shear.
defaults: [generic, _self_]

name: epseri
radius: [0.73, 0.75]
rotation_period: [11.1, 11.3]
period_spread: 0
inclination: [70, 90]
teff: [4900, 5300]
spot_contrast: [200, 1000]
convective_blueshift: [0.1, 0.5]
facula_ratio: [0, 9]
regions:
  count: [15, 25]
  per_days: 88
  lifetime: [20, 80]
  radius: [3, 6]
  latitude: [0, 90]

mass: [0.77, 0.87]

standin:  # 66 HARPS nights in 88 days; noise from the paper's appendix B
  seasons: [[2458762, 2458850, 66]]
  gaussians: [[0.415, 0, 2700]]
  step: 820
  shape_noise: [0.088, 0.069, 0.115, 0.381, 0.503, 0.694, 0.689, 0.84]
  indicator_noise: {rv: 0.061, fwhm: 0.063, contrast: 0.069, bis: 0.054}
