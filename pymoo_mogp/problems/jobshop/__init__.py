"""Job shops, and dispatching rules for them."""
