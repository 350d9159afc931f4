"""From text to a validated case and its cells."""
