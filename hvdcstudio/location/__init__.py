"""Fault location."""
