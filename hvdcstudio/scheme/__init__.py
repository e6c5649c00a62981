"""A project's protection scheme: every method's settings at every relay, as they are in force."""
