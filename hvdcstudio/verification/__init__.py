"""Proof of settings: many simulated cases through the same relays as a replay."""
