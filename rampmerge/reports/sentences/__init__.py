"""Results in words: the answer that leads a page, and the method of a study."""
