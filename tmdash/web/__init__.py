"""The dashboard. A view is a function from the URL to panels; see docs/architecture.md."""
