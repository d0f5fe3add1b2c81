"""The cells of text files, workbooks and DataFrames, whatever their numbers mean."""
