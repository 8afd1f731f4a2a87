"""A model as a file for another solver, with its objective in the user's units and sense."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

ENDINGS = {"mip": (".mps", ".lp"), "cp": (".pb", ".pbtxt", ".txt")}


def model_file(model: Any, ending: str) -> bytes:
    """This changes the model's objective, so the model cannot be solved afterwards."""
    instance = model.instance
    slope = (instance.value(1) - instance.value(0)) * model.unit
    constant = instance.value(int(model.offset))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"model{ending}"
        if ending in ENDINGS["mip"]:
            _write_pyomo(model.pyomo, slope, constant, path)
        else:
            _write_cpsat(model.cpsat, slope, constant, path)
        return path.read_bytes()


def _write_pyomo(model: Any, slope: float, constant: float, path: Path) -> None:
    import pyomo.environ as pyo

    objective = next(model.component_data_objects(pyo.Objective, active=True))
    objective.expr = constant + slope * objective.expr
    objective.sense = pyo.minimize if slope > 0 else pyo.maximize
    options = {"symbolic_solver_labels": True}
    if path.suffix == ".mps":  # not every reader knows OBJSENSE, and all of them minimise without it
        model.write(str(path), io_options=options | {"skip_objective_sense": slope > 0}, int_marker=True)
    else:
        model.write(str(path), io_options=options)


def _write_cpsat(model: Any, slope: float, constant: float, path: Path) -> None:
    objective = model.proto.objective  # it reports scaling_factor * (sum + offset)
    objective.scaling_factor = (objective.scaling_factor or 1) * slope
    objective.offset += constant / objective.scaling_factor
    if not model.export_to_file(str(path)):
        raise OSError(0, "CP-SAT could not write the model")
