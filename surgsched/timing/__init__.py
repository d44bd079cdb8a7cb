"""The holds of a given order under each policy, and the timetable that follows."""
