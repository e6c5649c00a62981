"""Plots and drawings that several pages share."""
