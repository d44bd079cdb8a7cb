"""What each report says, apart from how it is drawn."""
