"""HVDC Studio."""
