# Shape coefficients for CCFs, and the classical indicators for a table.
kind: auto
count: null  # 3 for a network, 15 for decompose
