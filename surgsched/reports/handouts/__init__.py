"""What is handed to patients and to the ward."""
