"""Relays, one folder a method."""
