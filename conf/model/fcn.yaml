_target_: canstar.learning.FCN
# Table 2
neurons: 1024
layers: 6
# Not stated in the paper
learning_rate: 3.0e-4
batch_points: 1024
whiten: false
optimizer: adam  # or soap
