"""Array types, polarisation and the special functions that the models share."""
