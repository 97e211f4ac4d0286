"""One reader for each type of file, and the detection that they share."""
