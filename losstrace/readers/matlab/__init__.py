"""The small part of the MATLAB language that case files use: scanner, parser, interpreter."""
