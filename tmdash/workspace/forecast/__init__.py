"""The traffic to come, and when it fills the links."""
