# Proxima Centauri, M5.5 V. The paper does not treat it: the priors that are not round
# textbook values follow those of TZ Arietis.
defaults: [generic, _self_]

name: proxima
radius: [0.14, 0.16]
rotation_period: [80, 90]
period_spread: 0
teff: [2900, 3100]
spot_contrast: [200, 1000]
convective_blueshift: [-0.2, 0.2]
facula_ratio: 0
shear: [0, 0.5]
band: [3800, 7900]
regions:
  radius: [4, 12]
  latitude: [0, 90]

mass: 0.12

standin:  # two illustrative seasons
  seasons: [[2458667, 2458754, 15], [2459236, 2459341, 45]]
  gaussians: [[1.05, 0, 1750], [-0.7, 0, 2600]]
  step: 500
  shape_noise: [0.05, 0.05, 0.5, 0.3, 0.5, 0.5, 0.7]
  indicator_noise: {rv: 0.2, fwhm: 0.06, contrast: 0.05, bis: 0.9}
