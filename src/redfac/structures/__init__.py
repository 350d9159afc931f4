"""Linear structures whose members yield or break, and their incremental loading."""
