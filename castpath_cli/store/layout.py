"""The format: for each stored type, the name that each of its fields has in a file.

A field may be renamed freely, so long as its name in the file stays. Fields that are not listed are stored
elsewhere, by `artefacts`.
"""

from castpath_cli.catalogue.candidates import Catalogue, GridArcs
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.events import Destination, End, Launch, Manoeuvre, Rendezvous, Start, Swingby
from castpath_cli.scores.matrix import Cleaned, FinalArcs
from castpath_cli.search.tours import (
    Chains,
    Dates,
    History,
    LaunchCosts,
    Prices,
    Runs,
    Science,
    Tours,
    TradeCurve,
)


def _same(names: str) -> dict[str, str]:
    return {name: name for name in names.split()}


_COSTS = {"dv": "dv_km_s", "onboard": "onboard_km_s"}
_EVENT = {"epoch": "epoch_mjd2000"}
_PASSAGE = _EVENT | {"position": "position_km", "incoming": "incoming_km_s", "outgoing": "outgoing_km_s"}
_STOP = _PASSAGE | {"body": "body", "body_velocity": "body_velocity_km_s"} | _same("revolutions")

NAMES: dict[type, dict[str, str]] = {
    Catalogue: _same("ids names designations spectral_types h_mag diameter_km albedo uncertainty")
    | _same("elements osculating")
    | {"epochs": "epochs_mjd2000", "states": "states", "separation_km": "separation_km"}
    | {"detour_dv": "detour_dv_km_s", "detour_dates": "detour_dates_mjd2000"},
    GridArcs: {"velocities": "velocities_km_s", "impulses": "impulses_km_s"},
    Cruise: {"windows": "windows_mjd2000"} | _same("rejoin step_days format"),
    Chains: _same("kinds bodies") | {"epochs": "epochs_mjd2000", "guides": "guides_km_s"},
    Start: _PASSAGE,
    Launch: _STOP,
    Swingby: _STOP | _same("altitude_km"),
    Destination: _STOP | _same("name elements osculating"),
    Rendezvous: _STOP | _same("name elements osculating"),
    Manoeuvre: _PASSAGE,
    End: _EVENT,
    Cleaned: _same("keep max_leg_dv_km_s max_first_leg_km_s free_launch_km_s")
    | _same("asteroids pairs_before triplets_before"),
    FinalArcs: {"departure": "departure_km_s", "arrival": "arrival_km_s", "defect": "defect_km_s"},
    Tours: _same("solver indices claim proven truncated partial warnings")
    | _COSTS
    | {"leg_limit": "leg_limit_km_s", "optimum": "optimum_km_s"},
    Runs: _same("iterations seconds tours_built distinct feasible") | {"best_dv": "best_dv_km_s"},
    History: _same("run iteration seconds feasible") | {"best_dv": "best_dv_km_s"},
    TradeCurve: _COSTS | _same("asteroids"),
    LaunchCosts: {"epochs": "epochs_mjd2000", "onboard": "onboard_km_s"},
    Prices: _COSTS | {"indices": "indices", "ceiling": "ceiling_km_s"},
    Science: _same("basis values unvalued sha256"),
    Dates: {
        "flybys": "flybys",
        "stops": "planets",
        "dv_before": "dv_before_km_s",
        "onboard_before": "onboard_before_km_s",
        "dv_kepler": "dv_kepler_km_s",
        "onboard_kepler": "onboard_kepler_km_s",
    },
}
EVENTS: dict[str, type] = {
    "launch": Launch,
    "start": Start,
    "swing-by": Swingby,
    "manoeuvre": Manoeuvre,
    "destination": Destination,
    "rendezvous": Rendezvous,
    "end": End,
}
TOUR_PARTS: dict[str, tuple[str, type]] = {  # a field of Tours: its group, and its type
    "runs": ("runs", Runs),
    "history": ("history", History),
    "curve": ("curve", TradeCurve),
    "launch_costs": ("launch_costs", LaunchCosts),
    "prices": ("prices", Prices),
    "science": ("science", Science),
    "dates": ("dates", Dates),
    "chains": ("events", Chains),
}
UNITS = {
    "elements": "epoch_mjd2000, a_au, e, i_deg, raan_deg, argp_deg, mean_anomaly_deg",
    "osculating": "epoch_mjd2000, a_au, e, i_deg, raan_deg, argp_deg, mean_anomaly_deg",
    "states": "km, km, km, km/s, km/s, km/s",
    "flybys": "MJD2000",
    "planets": "MJD2000",
}
