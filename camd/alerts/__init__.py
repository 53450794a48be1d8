"""The life of every alert, from a rule's report to the events that people are told."""
