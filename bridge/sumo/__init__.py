"""Starting SUMO, and the files and options that it is given."""
