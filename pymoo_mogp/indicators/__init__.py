"""Quality indicators for fronts."""
