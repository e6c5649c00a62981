"""The record type, channel binding and the file formats."""
