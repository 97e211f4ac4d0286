"""From what a user brings, such as arrays, a formula or a frame, to the arrays of a model."""
