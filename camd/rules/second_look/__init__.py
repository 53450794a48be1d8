"""When the pose model is asked, and what its answers count for. Imported only when it is on."""
