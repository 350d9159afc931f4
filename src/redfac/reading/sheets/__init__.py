"""CSV files and workbooks, as spreadsheets and data loggers save them."""
