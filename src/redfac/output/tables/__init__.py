"""Records arranged as a table: its rows, columns, headings and notes, in no particular format."""
