"""Users' own methods: plain functions, named when a command starts."""
