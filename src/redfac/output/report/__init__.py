"""The calculation report: what it is made of, and how it is written as HTML."""
