"""The paper's last experiment: a ring under 10 % noise, by frozen rays and by Gauss-Newton."""

import numpy as np

import bentray as br

disk = br.Disk((0, 0), 1)
grid = br.Grid((-1, -1), 0.05, (41, 41))
truth = br.Medium(grid, br.phantoms.ring(grid.nodes))
rays = br.paper.inward_fan(64, 32)

times = br.travel_times(truth, rays, domain=disk)
noise = np.random.default_rng(0).uniform(-1, 1, len(rays))
times += 0.1 * np.linalg.norm(times) / np.linalg.norm(noise) * noise
fan = br.FanSurvey(rays.points, rays.directions, times)

frozen = br.reconstruct(
    fan,
    grid=grid,
    domain=disk,
    method="landweber",
    background=1.0,
    alpha=1.5,
    step=0.02,
    iterations=50,
)
true = br.reconstruct(fan, grid=grid, domain=disk)

inside = disk.contains(grid.nodes)
for name, result in (("Landweber", frozen), ("Gauss-Newton", true)):
    error = np.linalg.norm((result.medium.speed - truth.speed)[inside])
    print(f"{name}: relative error {error / np.linalg.norm(truth.speed - 1):.2f}")
