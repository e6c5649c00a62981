"""The transient engine: a fixed-step nodal solver for the grid with its breakers, arresters and diodes."""
