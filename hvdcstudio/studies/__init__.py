"""What the program can do, one file for each use. `hvdcstudio` names the public part."""
