"""How format version 1 differs from the present one."""

import h5py

from castpath_cli.astro.planets import planet_radius
from castpath_cli.route.events import End, Launch, Swingby
from castpath_cli.route.route import Route
from castpath_cli.store.container import get


def get_route(file: h5py.File) -> Route:
    """It has no `route`, but `reference`: a row of each dataset for Earth, then one for each swing-by."""
    group = file["reference"]
    planets, epochs, states = (get(group, name) for name in ("planets", "epochs_mjd2000", "planet_states"))
    incoming, outgoing, radii = (get(group, n) for n in ("incoming_km_s", "outgoing_km_s", "least_radius_km"))
    get(group, "planet_mu")  # for its checksum
    stops = [
        (float(epochs[c]), states[c, :3], incoming[c], outgoing[c], name, states[c, 3:])
        for c, name in enumerate(planets)
    ]
    altitudes = [float(radius - planet_radius(name)) for name, radius in zip(planets, radii, strict=True)]
    swingbys = [Swingby(*stop, altitude) for stop, altitude in zip(stops[1:], altitudes[1:], strict=True)]
    return Route.joining([Launch(*stops[0]), *swingbys, End(float(epochs[-1]))])
