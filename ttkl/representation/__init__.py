"""Results: eigenvalues and modes, the random field around them, and its saved form."""
