"""What is asked for: events and their tasks, read from files, and the minutes to each."""
