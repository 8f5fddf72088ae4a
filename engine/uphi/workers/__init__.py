"""Work that must end on time: its clock, and processes that can be killed."""
