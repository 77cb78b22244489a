"""From what a user passes to clean arrays, once."""
