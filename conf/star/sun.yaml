# The Sun as a star. The paper does not treat it: these are round textbook values.
defaults: [generic, _self_]

name: sun
radius: 1
rotation_period: [25, 27]  # at the equator; about 27 d at the active latitudes
period_spread: 0
inclination: [83, 90]
teff: 5772
spot_contrast: [400, 1500]
convective_blueshift: [0.8, 1.2]
facula_ratio: [8, 30]
shear: [2, 3]
regions:
  lifetime: [10, 100]
  radius: [0.5, 2.5]
  latitude: [5, 35]

mass: 1

standin:  # an illustrative half year
  seasons: [[2457223, 2457403, 120]]
  gaussians: [[0.57, 0, 3000]]
  step: 820
  shape_noise: [0.1, 0.2, 0.2, 0.7, 0.7, 0.9]
  indicator_noise: {rv: 0.1, fwhm: 0.2, contrast: 0.1, bis: 0.3}
