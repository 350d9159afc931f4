"""The reliability indices of a structure whose resistances and loads are random."""
