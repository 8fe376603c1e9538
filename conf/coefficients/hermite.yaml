# c1, g2, g3, ...; coefficients=7 is short for this with count 7.
kind: hermite
count: null  # 3 for a network, 15 for decompose
