"""Weigh-in-motion records: a reader for each file layout, and the scrubbing of false records."""
