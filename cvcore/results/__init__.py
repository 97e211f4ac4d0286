"""What a test gives back: its result, and that result in words and as a table."""
