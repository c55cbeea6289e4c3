"""Files, examples and other tools' objects, read into a Network."""
