"""What is computed from a week."""
