"""The trip log."""
