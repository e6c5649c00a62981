"""Proposing, correcting and describing the channel maps of one disturbance."""
