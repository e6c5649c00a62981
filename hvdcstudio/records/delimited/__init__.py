"""Delimited text: CSV and its relatives, from oscilloscopes, simulators and spreadsheets."""
