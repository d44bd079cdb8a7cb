"""Which room a case goes to: spreading a list over rooms, and placing add-ons."""
