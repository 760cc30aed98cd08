"""pySecDec's input and output."""
