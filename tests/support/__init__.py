"""Models and tools that the tests share, and that the benchmarks borrow."""
