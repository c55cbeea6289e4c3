"""What a utility publishes, and why a customer's figure changed."""
