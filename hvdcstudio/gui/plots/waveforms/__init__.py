"""The parts of the waveform viewer."""
