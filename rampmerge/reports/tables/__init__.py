"""Functions that turn results into tables, which the reports in kinds/ put in order."""
