# FWHM, contrast and BIS.
kind: classical
count: null
