"""From a structure's load factors and indices to its record, with verdicts and warnings."""
