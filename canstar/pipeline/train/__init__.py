"""`train`: a star's own simulations, and the networks that learn from them."""
