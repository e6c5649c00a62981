"""Clearing and lightning studies, with the relays in the loop."""
