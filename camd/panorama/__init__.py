"""The pipeline's view through a 360-degree camera. It is imported only for one."""
