"""What is simulated: the schema, the files that hold it, drivers, random scenes and arrivals."""
