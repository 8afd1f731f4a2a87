"""A model as a file for another solver, with its objective in the user's units."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

ENDINGS = {"mip": (".mps", ".lp"), "cp": (".pb", ".pbtxt", ".txt")}
NEGATED = (
    "MPS has no portable way to maximise, so this minimises the objective's negative; .lp keeps the sense"
)


def is_negated(model: Any, ending: str) -> bool:
    """CBC and GLPK do not honour OBJSENSE, and every reader minimises without it."""
    return ending == ".mps" and model.instance.sense == "max"


def model_file(model: Any, ending: str) -> bytes:
    """This changes the model's objective, so the model cannot be solved afterwards."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"model{ending}"
        if ending in ENDINGS["mip"]:
            _write_pyomo(model, path)
        else:
            _write_cpsat(model.cpsat, model.own_number(model.unit), model.own_number(int(model.offset)), path)
        return f"* {NEGATED}\n".encode() * is_negated(model, ending) + path.read_bytes()


def _write_pyomo(formulation: Any, path: Path) -> None:
    import pyomo.environ as pyo

    model, expression = formulation.pyomo, formulation.in_own_units()
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    options = {"symbolic_solver_labels": True}
    if path.suffix == ".mps":
        objective.expr = -expression if is_negated(formulation, path.suffix) else expression
        model.write(str(path), io_options=options | {"skip_objective_sense": True}, int_marker=True)
    else:
        objective.expr = expression
        objective.sense = pyo.minimize if formulation.instance.sense == "min" else pyo.maximize
        model.write(str(path), io_options=options)


def _write_cpsat(model: Any, slope: float, constant: float, path: Path) -> None:
    objective = model.proto.objective  # it reports scaling_factor * (sum + offset)
    objective.scaling_factor = (objective.scaling_factor or 1) * slope
    objective.offset += constant / objective.scaling_factor
    if not model.export_to_file(str(path)):
        raise OSError(0, "CP-SAT could not write the model")
