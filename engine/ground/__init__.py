"""What the other rooms stand on: the compiler's rules, data structures, threads and the scale of radii."""
