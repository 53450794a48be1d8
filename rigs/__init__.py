"""Servers and made-up inputs that both the tests and the benchmarks use. It imports neither."""
