"""The functions behind the commands, and their results as users get them."""
