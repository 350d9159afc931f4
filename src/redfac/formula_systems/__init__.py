"""Systems whose limit states are formulas of random variables, and their reliability indices."""
