"""Every search for a damaged frame, and the scheduler that runs only as many as are needed."""
