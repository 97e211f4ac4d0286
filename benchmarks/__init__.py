"""Speed and accuracy, measured beside their baselines."""
