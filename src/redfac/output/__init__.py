"""From records to tables, files and plots."""
