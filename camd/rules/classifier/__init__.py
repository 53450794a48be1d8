"""When the classifier is asked, and what its answers count for. Imported only when it is on."""
