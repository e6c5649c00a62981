"""Live streams: listening to a simulator, playing records to one, and reading captures."""
