"""Running tasks: on a thread of this process, and on the other MPI ranks."""
