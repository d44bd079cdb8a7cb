"""A case list's rows as bookings and events."""
