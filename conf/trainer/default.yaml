# Passed to lightning.Trainer.
accelerator: auto
precision: 32-true
gradient_clip_val: 1.0
