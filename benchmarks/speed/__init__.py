"""The time and the memory that rampmerge takes."""
