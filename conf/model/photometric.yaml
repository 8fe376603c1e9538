_target_: canstar.learning.Photometric
width: 64
layers: 3
modes: 5
learning_rate: 3.0e-3
batch_points: 2000
whiten: false
optimizer: adam  # or soap
