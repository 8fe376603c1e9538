_target_: canstar.learning.Canstar
# Table 2
kernel_size: 3
filters: 128
conv_layers: 4
heads: 2
encoder_layers: 4
# Not stated in the paper
feedforward: 128
learning_rate: 1.0e-3
batch_points: 1024
whiten: false
optimizer: adam  # or soap
