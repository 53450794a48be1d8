"""The set-up page. Nothing here is imported unless `web.listen` is set."""
