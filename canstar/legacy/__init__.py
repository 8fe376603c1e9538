"""What only the configs, files and import paths of earlier releases still need."""
