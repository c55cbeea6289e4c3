"""Where everything goes in a picture of a network."""
