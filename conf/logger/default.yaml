# CSV logs are always written.
wandb: auto  # online if you have a key, else offline; or offline, or disabled
project: canstar
