"""The project file: its schema, checks, editing and saving."""
