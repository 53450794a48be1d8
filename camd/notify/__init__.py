"""Tells people of alerts through Apprise, and hears their answers. It needs no broker."""
