"""What the setting calculations of every method share."""
