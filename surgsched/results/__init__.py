"""What each command gives back: frozen, with the keys of its output as fields."""
