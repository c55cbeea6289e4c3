"""Tables of meter readings, wide or long, read into a network's profiles."""
