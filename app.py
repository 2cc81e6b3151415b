"""`python app.py` serves the dashboard, and `app:server` is the WSGI entry."""

from tmdash.cli import serve

if __name__ == "__main__":
    serve()
elif __name__ != "__mp_main__":  # a background job imports this file too, and needs no app
    from tmdash.cli.run import wsgi_entry

    server = wsgi_entry()
