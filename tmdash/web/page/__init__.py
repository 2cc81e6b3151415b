"""From the URL to panels."""
