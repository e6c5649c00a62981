"""Formulas, a relay's configuration, and applied settings."""
