"""From `[truss]`, `[girders]` and `damage` to a model that can be loaded."""
