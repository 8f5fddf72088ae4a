"""A plan for people and for other programs: a page, GeoJSON, a table."""
