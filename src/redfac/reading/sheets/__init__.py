"""CSV files as spreadsheets and data loggers save them."""
