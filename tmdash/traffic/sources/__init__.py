"""Live sources of traffic. They only fetch: nothing here stores."""
