"""Long work in blocks: streams, compiled kernels and summaries."""
