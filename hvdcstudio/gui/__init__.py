"""The window."""

import os

# Before scipy loads. It holds the GIL while BLAS's threads wait for a free core, and studies have their own.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
