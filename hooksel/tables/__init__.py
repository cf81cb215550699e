"""Files and DataFrames, however they were saved, as columns of text."""
