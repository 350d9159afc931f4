"""One module per kind of case: from a cell to its record."""
