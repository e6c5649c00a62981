"""The grid editor."""
