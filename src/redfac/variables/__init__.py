"""A case's random variables and named formulas, apart from any kind of case."""
