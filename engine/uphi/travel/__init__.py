"""Travel times from positions: along a straight line, from OSRM, or from an application's estimator."""
