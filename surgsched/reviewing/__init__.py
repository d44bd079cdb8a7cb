"""How past sessions ran."""
