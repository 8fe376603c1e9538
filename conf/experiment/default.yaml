# The paper's figure of RRE against the number of coefficients. Every combination is trained.
stars: [epseri, tzari]
noises: [observed, none]
models: [canstar, fcn]
coefficients: [3, 7, 15]
whiten: true
