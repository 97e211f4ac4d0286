"""Running accepted work to its end, whatever fails."""
