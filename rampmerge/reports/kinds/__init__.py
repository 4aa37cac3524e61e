"""The report of each kind of result: which sentences, tables and figures it has, in order."""
