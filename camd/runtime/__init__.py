"""Threads, child processes, retries and the store: one of each, for all of camd."""
