"""The settings wizard."""
