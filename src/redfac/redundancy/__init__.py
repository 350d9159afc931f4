"""A structure's limit states, intact and damaged: their load factors and reliability indices."""
