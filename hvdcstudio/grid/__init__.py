"""The network: stations, lines and their sections, and places."""
