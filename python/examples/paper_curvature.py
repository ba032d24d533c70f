"""The paper's third experiment: a medium that is nowhere the background, and its geodesics."""

import numpy as np

import bentray as br

disk = br.Disk((0, 0), 1)
grid = br.Grid((-1, -1), 0.1, (21, 21))
inside = disk.contains(grid.nodes)
truth = br.Medium(grid, np.where(inside, br.phantoms.constant_curvature(grid.nodes), 1))
rays = br.trace(truth, layout := br.paper.inward_fan(60, 30), domain=disk)
fan = br.FanSurvey(layout.points, layout.directions, rays.times)

result = br.reconstruct(
    fan,
    grid=grid,
    domain=disk,
    method="landweber",
    background=1.0,
    alpha=0.4,
    step=0.01,
    iterations=20,
)
for x in (0.0, 0.4, 0.8):
    print(
        f"x = {x}: speed {truth.speed_at((x, 0)):.2f}, found {result.medium.speed_at((x, 0)):.2f}"
    )

shifts = [a[-1] - b[-1] for a, b in zip(rays.paths, result.rays().paths, strict=True)]
print(f"The final geodesics leave {np.median(np.linalg.norm(shifts, axis=1)):.2f} from the true.")
