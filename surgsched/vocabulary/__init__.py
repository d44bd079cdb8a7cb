"""Every header and word that is understood, as data. Adding a spelling here changes no logic."""
