"""The public functions, one file for each use. `hvdcstudio` names them."""
