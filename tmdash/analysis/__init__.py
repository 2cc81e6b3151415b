"""Arrays in, results out. Nothing here touches a file or knows about Dash."""
