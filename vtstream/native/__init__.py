"""C helpers that kernels of several packages share."""
