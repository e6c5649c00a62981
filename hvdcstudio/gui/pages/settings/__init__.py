"""The Settings page and its wizard."""
