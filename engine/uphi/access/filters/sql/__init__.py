"""A condition on a resource, as SQL for the rows of a model. Nothing here knows SQLAlchemy or Django."""
