"""A simulated study with known effects, for the demo, the tests and the benchmarks. Internal."""
