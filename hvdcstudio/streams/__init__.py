"""Wire formats and transports of live streams."""
