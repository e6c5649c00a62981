"""Reading and writing users' files, whatever is in them."""
