"""Bodies: patches of foreground, each weighed against how it last stood."""
