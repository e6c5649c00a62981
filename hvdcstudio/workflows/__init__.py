"""Sequences of studies that the window and the commands share."""
