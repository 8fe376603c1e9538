_target_: canstar.learning.Harmonic
width: 64
exchanges: 2
signals: 8
learning_rate: 4.0e-3
batch_points: 1280
whiten: false
optimizer: adam  # or soap
