"""The tables of results: once for the page, the DataFrame and the LaTeX file."""
