"""A dataclass of arrays and plain values as an HDF5 group: a dataset or an attribute for each field."""

import dataclasses
from collections.abc import Mapping
from typing import Any, TypeVar

import h5py
import numpy as np

from castpath_cli.store.container import attribute, get, put, put_attributes

T = TypeVar("T")

# The fields whose stored name adds a unit. These names are part of the format.
_STORED_AS = {
    "best_dv": "best_dv_km_s",
    "ceiling": "ceiling_km_s",
    "dv": "dv_km_s",
    "dv_before": "dv_before_km_s",
    "epochs": "epochs_mjd2000",
    "incoming": "incoming_km_s",
    "least_radius": "least_radius_km",
    "leg_limit": "leg_limit_km_s",
    "optimum": "optimum_km_s",
    "outgoing": "outgoing_km_s",
}
_UNITS = {
    "elements": "epoch_mjd2000, a_au, e, i_deg, raan_deg, argp_deg, mean_anomaly_deg",
    "osculating": "epoch_mjd2000, a_au, e, i_deg, raan_deg, argp_deg, mean_anomaly_deg",
    "states": "km, km, km, km/s, km/s, km/s",
    "planet_states": "km, km, km, km/s, km/s, km/s",
    "planet_mu": "km^3/s^2",
    "flybys": "MJD2000",
}


def put_record(group: h5py.Group, record: Any, apart: tuple[str, ...] = ()) -> None:
    """Store the fields of `record`, except those named in `apart` and those that are None."""
    for field in dataclasses.fields(record):
        value, name = getattr(record, field.name), _STORED_AS.get(field.name, field.name)
        if field.name in apart:
            continue
        if isinstance(value, np.ndarray | list | tuple):
            put(group, name, list(value) if isinstance(value, tuple) else value, _UNITS.get(name, ""))
        else:
            put_attributes(group, **{name: value})


def get_record(group: h5py.Group, kind: type[T], given: Mapping[str, Any] | None = None) -> T:
    values = dict(given or {})
    members, attributes = set(group), set(group.attrs)  # listing fails on damage, where `in` would say no
    for field in dataclasses.fields(kind):  # type: ignore[arg-type]
        name = _STORED_AS.get(field.name, field.name)
        if field.name in values:
            continue
        if name in members:
            values[field.name] = get(group, name)
        elif name in attributes:
            values[field.name] = attribute(group, name)
    return kind(**values)
