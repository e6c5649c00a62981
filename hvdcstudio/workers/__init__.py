"""Long work: its progress, threads and processes."""
