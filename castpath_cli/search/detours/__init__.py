"""Tours on a cruise. Between two asteroids a tour flies one arc, or goes by way of the route."""
