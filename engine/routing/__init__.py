"""Paths as link-state routers choose them: by direction and area, link by link, and around drained nodes."""
