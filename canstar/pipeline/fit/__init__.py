"""`fit`: orbits under one or several models of the activity."""
