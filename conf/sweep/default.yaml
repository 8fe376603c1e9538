sampler: tpe  # with pruning; or grid
tolerance: 0.05  # a simpler network wins if its validation loss is within this share of the best
space:
  canstar:  # Table 2
    kernel_size: [1, 3, 5, 7]
    filters: [4, 8, 16, 32, 64, 128, 256]
    conv_layers: [1, 2, 3, 4, 5]
    heads: [1, 2, 4, 8, 16, 32]
    encoder_layers: [1, 2, 3, 4, 5]
  fcn:  # Table 2
    neurons: [256, 512, 1024, 2048]
    layers: [2, 3, 4, 5, 6, 7]
  harmonic:
    width: [16, 32, 64, 128]
    exchanges: [1, 2, 3, 4]
    signals: [4, 8, 16]
