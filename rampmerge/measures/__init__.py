"""The measures of scenes and traffic. catalogue.py declares each of them once."""
