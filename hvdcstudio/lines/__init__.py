"""Line constants, modes and their rational fits."""
