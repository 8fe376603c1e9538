# Spotted stars of every kind, with none of lifelike.yaml's further physics. model=universal counts
# time in rotations, so one period stands for all: the wide range of radii gives the v sin i of slow
# and of fast rotators, and the lifetimes run from half a rotation to ten.
defaults: [generic, _self_]

name: any
radius: [0.15, 2.5]
rotation_period: 20
period_spread: 0.03
inclination: [15, 90]
convective_blueshift: [-0.1, 1.2]
facula_ratio: [0, 15]
shear: [0, 2]
regions:
  count: [2, 12]
  lifetime: [10, 200]
  radius: [1, 6]
  latitude: [0, 70]
  growth_days: [2, 20]
  decay_days: [5, 60]
overlaps: twice

standin:  # nearly every night of three seasons; training thins them out and adds noise
  seasons:
    - [2459000, 2459150, 140]
    - [2459250, 2459370, 100]
    - [2459520, 2459600, 60]
  gaussians: [[0.48, 0, 3100]]
  step: 820
  shape_noise: [0.05, 0.05, 0.08, 0.2, 0.3]
  indicator_noise: {rv: 0.05, fwhm: 0.05, contrast: 0.05, bis: 0.08, area: 0.05}
