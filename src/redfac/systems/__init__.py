"""Block diagrams: their notation, their failure probability and their strength."""
