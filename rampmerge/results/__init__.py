"""What a run returns, and how that is kept in the user's folders."""
