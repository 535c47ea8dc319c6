"""A dataclass as an HDF5 group: a dataset or an attribute for each field that `layout` names."""

from typing import Any, TypeVar

import h5py
import numpy as np

from castpath_cli.store.container import attribute, get, put, put_attributes
from castpath_cli.store.layout import NAMES, UNITS

T = TypeVar("T")


def put_record(group: h5py.Group, record: Any, small: bool = False) -> None:
    """Fields that are None are left out. The arrays of a `small` record are attributes too."""
    for field, name in NAMES[type(record)].items():
        value = getattr(record, field)
        if isinstance(value, np.ndarray | list) and not small:
            put(group, name, value, UNITS.get(name, ""))
        else:
            put_attributes(group, **{name: value})


def get_record(group: h5py.Group, kind: type[T], **given: Any) -> T:
    """`given` supplies the fields that the group does not hold."""
    members, attributes = set(group), set(group.attrs)  # listing fails on damage, where `in` would say no
    for field, name in NAMES[kind].items():
        if name in members:
            given[field] = get(group, name)
        elif name in attributes:
            given[field] = attribute(group, name)
    return kind(**given)
