"""Each test in the form that a study needs: its decisions on many samples, without the rest of its result."""
