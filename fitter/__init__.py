"""Life data, distributions over generated modules, estimation, bounds and goodness of fit."""
