"""pyGIMLi's travel-time inversion, set up as well as we know how.

Every sensor is a node of the mesh. The mesh's paths are Dijkstra's, through secondary nodes.
"""

import contextlib
import io
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.interpolate import griddata
from scipy.spatial import Delaunay

import bentray as br
from _volumes import on_sphere
from twins import Floats

Mesh = Any  # pyGIMLi has no types


def borehole_mesh(sensors: Floats) -> Mesh:
    """Squares as wide as the sensors' spacing, reaching two rows past the ends of the holes."""
    import pygimli as pg

    step = np.diff(np.unique(sensors[:, 1])).min()
    low, high = sensors.min(axis=0) - (0, 2 * step), sensors.max(axis=0) + np.array([0, 2 * step])
    return pg.createGrid(
        *(np.arange(a, b + step / 2, step) for a, b in zip(low, high, strict=True))
    )


def surface_mesh(sensors: Floats) -> Mesh:
    """Triangles under the topography, to a third of the line's length."""
    from pygimli import meshtools

    depth = np.ptp(sensors[:, 0]) / 3
    return meshtools.createParaMesh(
        sensors, paraDepth=depth, paraMaxCellSize=2.0, paraDX=0.5, boundary=0, paraBoundary=2
    )


def ring_mesh(sensors: Floats) -> Mesh:
    """Triangles inside the ring, somewhat smaller than the sensors' spacing."""
    from pygimli import meshtools

    around = sensors[np.argsort(np.arctan2(sensors[:, 1], sensors[:, 0]))]
    outline = meshtools.createPolygon(around, isClosed=True)
    return meshtools.createMesh(outline, area=5.0, quality=33, smooth=[1, 10])


def ball_mesh(sensors: Floats, step: float = 0.25) -> Mesh:
    """Tetrahedra in the unit ball. A body-centred cubic lattice gives them good shapes."""
    import pygimli as pg

    corners = step * (np.indices((9, 9, 9)).reshape(3, -1).T - 4)
    inner = np.vstack([corners, corners + step / 2])
    skin = on_sphere(300)
    is_clear = np.linalg.norm(skin[:, None] - sensors, axis=2).min(axis=1) > step / 2
    nodes = np.vstack([sensors, skin[is_clear], inner[np.linalg.norm(inner, axis=1) < 0.9]])
    mesh = pg.Mesh(3)
    for node in nodes:
        mesh.createNode(node)
    for cell in Delaunay(nodes).simplices:
        mesh.createCell(cell.tolist())
    mesh.createNeighborInfos()
    return mesh


@dataclass(frozen=True)
class PeerSetup:
    mesh: Callable[[Floats], Mesh]
    options: dict[str, float] = field(default_factory=dict)  # of TravelTimeManager.invert
    length_unit: float = 1.0  # in metres; pyGIMLi merges sensors within 0.001 of its units
    time_unit: float = 1.0  # in seconds, so that slownesses are near 1
    secondary_nodes: int = 3
    # A path on the mesh is longer than the straight one, by half a per cent in a ring, which would
    # make the whole image too fast. The picks can be stretched alike, which helps where rays are
    # nearly straight. A prediction needs no such help, since it is made on the same mesh.
    stretches_picks: bool = False


class Inversion:
    """One run on a survey. Its methods take and give metres and seconds."""

    def __init__(
        self, setup: PeerSetup, sensors: Floats, survey: br.Survey, weight: float, blocky: bool
    ) -> None:
        from pygimli.physics import TravelTimeManager

        self.setup, self.sensors = setup, sensors
        picks = self._container(survey)
        with contextlib.redirect_stdout(io.StringIO()):
            mesh = setup.mesh(sensors / setup.length_unit)
            if setup.stretches_picks:
                lengths = self._times(mesh, np.ones(mesh.cellCount()), survey) * setup.length_unit
                straight = np.linalg.norm(survey.sources - survey.receivers, axis=1)
                picks["t"] = np.array(picks["t"]) * lengths / straight
            manager = TravelTimeManager(picks, secNodes=setup.secondary_nodes)
            manager.fop.setThreadCount(1)
            # Stopping at chi-squared = 1 would deny it the closer fits that score best.
            speed = manager.invert(
                mesh=mesh,
                lam=weight,
                blockyModel=blocky,
                secNodes=setup.secondary_nodes,
                stopAtChi1=False,
                verbose=False,
                **setup.options,
            )
        self.mesh, self.speed = manager.paraDomain, np.array(speed)
        self.chi_squared: list[float] = list(manager.inv.chi2History)
        nodes = np.array(mesh.positions())[:, : sensors.shape[1]] * setup.length_unit
        gaps = np.linalg.norm(sensors[:, None] - nodes, axis=2).min(axis=1)
        assert gaps.max() < 1e-6, "a sensor has no mesh node"

    def speed_at(self, points: Floats) -> Floats:
        """Interpolated between the cells' centres, which scores better than the cells' steps."""
        setup = self.setup
        centres = np.array(self.mesh.cellCenters())[:, : points.shape[-1]] * setup.length_unit
        linear = griddata(centres, self.speed, points)
        nearest = griddata(centres, self.speed, points, method="nearest")
        return np.where(np.isnan(linear), nearest, linear) * setup.length_unit / setup.time_unit

    def predict(self, survey: br.Survey) -> Floats:
        return self._times(self.mesh, self.speed, survey) * self.setup.time_unit

    def _times(self, mesh: Mesh, speed: Floats, survey: br.Survey) -> Floats:
        from pygimli.physics import TravelTimeManager

        manager = TravelTimeManager()
        manager.fop.setThreadCount(1)
        times = manager.simulate(
            mesh,
            self._container(survey),
            1 / speed,
            secNodes=self.setup.secondary_nodes,
            returnArray=True,
        )
        return np.array(times)

    def _container(self, survey: br.Survey) -> Mesh:
        """The picks as pyGIMLi holds them, in its units."""
        from pygimli.physics import traveltime

        assert survey.times is not None and survey.errors is not None
        container = traveltime.DataContainerTT()
        for sensor in self.sensors / self.setup.length_unit:
            container.createSensor(sensor)
        assert container.sensorCount() == len(self.sensors), "pyGIMLi merged sensors"
        container.resize(len(survey))
        for key, ends in [("s", survey.sources), ("g", survey.receivers)]:
            container[key] = (ends[:, None] == self.sensors).all(axis=2).argmax(axis=1)
        container["t"] = survey.times / self.setup.time_unit
        container["err"] = survey.errors / self.setup.time_unit
        container["valid"] = np.ones(len(survey))
        return container
