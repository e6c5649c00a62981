"""Channel maps: choosing a saved one, proposing a new one, and doubting the result."""
