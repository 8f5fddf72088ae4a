"""Why a plan is as it is: its shortages, its empty seats, and one person's place in it."""
