"""Problems in which a person goes to one event, solved by putting a price on each person."""
