"""All that is made for people to read: pages, figures, tables and videos."""
