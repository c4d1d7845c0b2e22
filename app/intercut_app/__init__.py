"""The HTTP service. `intercut_app.main:create_app` builds it, and `intercut_app.server` runs it."""
