"""The search along a cruise, where a tour is a series of detours.

A detour leaves the route on a date of the grid, passes one or more asteroids joined by *direct* arcs, and
rejoins the route on a later date. A *window* is a stretch of the route between spheres of influence, and no
detour spans two. The impulse at a fly-by depends on the arcs into it and out of it, so the state of the
search is an arc: the *sources* of a step are the ways in, and its *targets* are the ways out.
"""
