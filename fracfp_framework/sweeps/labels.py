"""The coordinates of a merged sweep, and its models. Both come from its plan, not its results."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from fracfp_framework.config.keys import SECTIONS, flattened
from fracfp_framework.config.values import guess
from fracfp_framework.core.kinds import GROUPS, NAMED
from fracfp_framework.engine.description import MODEL_KEYS, SEPARATOR, description_of_config
from fracfp_framework.numerics.arrays import Array


def sweep_coordinates(
    axes: Mapping[str, Sequence[Any]], taken: Collection[str]
) -> tuple[list[str], dict[str, xr.Variable]]:
    """A name is the key's last part, or the whole key if the results or another key have that.

    If they have the whole key too, as when a variable is named after a group, _name is added.
    """
    columns: dict[str, tuple[str, Sequence[Any]]] = {}
    for key, values in axes.items():
        columns[key] = key, values
        if all(isinstance(value, dict) for value in values):
            columns[key] = key, range(len(values))
            # Under a name of the user's own stand whole keys.
            prefix = key if key.partition(".")[0] in (*SECTIONS, *GROUPS, *NAMED) else ""
            rows = [dict(flattened(value, prefix)) for value in values]
            for part in dict.fromkeys(part for row in rows for part in row if part != key):
                columns[part] = key, [row.get(part) for row in rows]
    uses = Counter([*taken, *(key.rpartition(".")[2] for key in columns)])
    names: dict[str, str] = {}
    for key in columns:
        name = last if uses[last := key.rpartition(".")[2]] == 1 else key.replace(".", "_")
        while name in taken or name in names.values():
            name += "_name"
        names[key] = name
    coordinates = {
        names[key]: xr.Variable(names[axis], _labels(values), {"long_name": key, "units": "1"})
        for key, (axis, values) in columns.items()
    }
    return [names[key] for key in axes], coordinates


def _labels(values: Sequence[Any]) -> Array:
    kinds = {type(value) for value in values}
    if kinds == {bool}:
        return np.array(values)
    if kinds == {int} and max(map(abs, values)) < 2**31:
        return np.array(values, dtype=np.int32)
    if kinds <= {int, float}:
        return np.array(values, dtype=float)
    return np.array(["null" if value is None else str(value) for value in values], dtype=object)


def with_models(sweep: xr.Dataset, configs: Sequence[Mapping[str, Any]]) -> xr.Dataset:
    """What all jobs share is an attribute. Any other key of the model is a coordinate or variable.

    The `configs` are in the order of the flattened `status`.
    """
    status = sweep["status"]
    jobs = [
        description_of_config(
            {
                part: guess(config.get(part, {}))
                for part in ("model", "force", "field", "terms", "transport")
            }
        )
        for config in configs
    ]
    swept = {label.attrs.get("long_name") for label in status.coords.values()}
    for key in MODEL_KEYS:
        sweep.attrs.pop(key, None)
        values = [job.get(key) for job in jobs]
        if len(set(values)) == 1:
            sweep.attrs |= {} if values[0] is None else {key: values[0]}
        elif f"model.{key}" not in swept:
            if not all(isinstance(value, float) for value in values):
                values = ["null" if value is None else str(value) for value in values]
            labels = {"long_name": f"model.{key}", "units": "1"}
            data = np.array(values, float if isinstance(values[0], float) else object)
            name = f"model_{key}" if key in sweep.variables else key
            sweep[name] = status.dims, data.reshape(status.shape), labels
    terms = [str(job.get("forcing", "")).split(SEPARATOR) for job in jobs]
    sweep.attrs.pop("forcing", None)
    if shared := [term for term in terms[0] if all(term in others for others in terms)]:
        sweep.attrs["forcing"] = SEPARATOR.join(shared)
    return sweep
