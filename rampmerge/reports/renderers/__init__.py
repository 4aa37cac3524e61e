"""Drawing a report: in a terminal, as HTML for a page or a notebook, and as LaTeX."""
