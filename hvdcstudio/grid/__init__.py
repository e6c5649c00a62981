"""The project model, its validation, loading and saving."""
