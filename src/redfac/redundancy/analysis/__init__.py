"""The load factors of a structure whose resistances and loads are given."""
