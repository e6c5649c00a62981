"""The engine that turns a grid and a fault into a record, and the measuring chain."""
