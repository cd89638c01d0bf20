"""What the rest of the engine is built from: compiling, data structures, threads and checked arguments."""
