"""Times the peers that sbirr is measured against. Each command prints one JSON object."""

import json
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

Result = dict[str, float]


def fastest(work: Callable[[], object], repeats: int) -> float:
    """Return the least time in seconds that the work takes."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def exact_gp() -> Result:
    """Fit one exact GP as the authors' recipe does: 5,000 points in (x, y, t), two outputs."""
    from scipy.linalg import cho_factor, cho_solve
    from scipy.spatial.distance import cdist

    rng = np.random.default_rng(0)
    points, targets = rng.normal(size=(5000, 3)), rng.normal(size=(5000, 2))

    def fit() -> object:
        kernel = cdist(points, points)
        np.exp(np.negative(kernel, out=kernel), out=kernel)
        kernel[np.diag_indices_from(kernel)] += 0.01
        # The transpose is the same matrix in the order that LAPACK wants, which saves a copy.
        factor = cho_factor(kernel.T, lower=True, overwrite_a=True, check_finite=False)
        return cho_solve(factor, targets, check_finite=False)

    return {"seconds": fastest(fit, 4)}


def cholesky(order: str) -> Result:
    """Factor a positive definite matrix with OpenBLAS."""
    from scipy.linalg import cho_factor

    index = np.arange(int(order))
    matrix = np.exp(-np.abs(index[:, None] - index) / 1000) + np.eye(len(index))
    copies = [matrix.copy(order="F") for _ in range(3)]
    return {"seconds": fastest(lambda: cho_factor(copies.pop(), lower=True, overwrite_a=True, check_finite=False), 3)}


def pot_sinkhorn(path: str, dim: str, epsilon: str, tolerance: str) -> Result:
    """Solve with POT's log-domain solver between the two halves of a file of float64 points."""
    import ot

    near, far = np.fromfile(path).reshape(2, -1, int(dim))
    mass = ot.unif(len(near))
    start = time.perf_counter()
    # POT stops on the 2-norm of the marginal's error, which is at least the 1-norm over √n.
    plan, log = ot.bregman.sinkhorn_log(
        mass, mass, ot.dist(near, far) / 2, float(epsilon), numItermax=5000,
        stopThr=float(tolerance) / np.sqrt(len(mass)), log=True,
    )
    seconds = time.perf_counter() - start
    misfit = np.abs(plan.sum(0) - mass).sum() + np.abs(plan.sum(1) - mass).sum()
    cost = float(epsilon) * (log["log_u"].mean() + log["log_v"].mean() + 2 * np.log(len(mass)))
    return {"seconds": seconds, "misfit": float(misfit), "cost": float(cost)}


def ott_sinkhorn(path: str, dim: str, epsilon: str, tolerance: str) -> Result:
    """Solve it with OTT-JAX under jit, in float32, in the log domain or with the kernel, whichever is faster."""
    import jax
    from ott.geometry import pointcloud
    from ott.problems.linear import linear_problem
    from ott.solvers.linear import sinkhorn as ott

    near, far = (jax.numpy.asarray(x, dtype="float32") for x in np.fromfile(path).reshape(2, -1, int(dim)))

    def problem(x: Any, y: Any) -> Any:  # its cost is |x − y|², so its ε is twice ours
        return linear_problem.LinearProblem(pointcloud.PointCloud(x, y, epsilon=2 * float(epsilon)))

    def timed(in_logs: bool, between_checks: int) -> Result:
        solver = ott.Sinkhorn(threshold=float(tolerance), lse_mode=in_logs, inner_iterations=between_checks)
        solve = jax.jit(lambda x, y: solver(problem(x, y)).potentials)
        f, g = (np.asarray(p, dtype=float) / (2 * float(epsilon)) for p in solve(near, far))  # compiles
        costs = np.asarray(problem(near, far).geom.cost_matrix, dtype=float) / (2 * float(epsilon))
        plan = np.exp(f[:, None] + g - costs)
        return {
            "seconds": fastest(lambda: jax.block_until_ready(solve(near, far)), 3),
            "misfit": float(sum(np.abs(plan.sum(axis) - 1 / len(near)).sum() for axis in (0, 1))),
            "cost": float(epsilon) * float(f.mean() + g.mean() + 2 * np.log(len(near))),
        }

    results = [timed(in_logs, between_checks) for in_logs in (True, False) for between_checks in (2, 10)]
    return min((r for r in results if r["misfit"] < 2 * float(tolerance)), key=lambda r: r["seconds"])


def exact_transport(path: str, snapshots: str, dim: str) -> Result:
    """Solve with POT's network simplex between each two adjacent snapshots of a file of float64 points."""
    import ot

    clouds = np.fromfile(path).reshape(int(snapshots), -1, int(dim))
    mass = ot.unif(clouds.shape[1])

    def solve() -> object:
        return [ot.emd2(mass, mass, ot.dist(near, far), numItermax=10**9) for near, far in zip(clouds, clouds[1:])]

    return {"seconds": fastest(solve, 1)}


def torch_step(kind: str, rows: str, activation: str, *widths: str) -> Result:
    """Time a step of Adam in PyTorch, in float32, on a network, or on the input gradient of a scalar one."""
    import torch

    sizes = [int(w) for w in widths]
    layers: list[torch.nn.Module] = []
    for before, after in zip(sizes, sizes[1:]):
        layers += [torch.nn.Linear(before, after), torch.nn.ReLU() if activation == "relu" else torch.nn.SiLU()]
    net = torch.nn.Sequential(*layers[:-1])
    potential = kind == "potential"
    inputs = torch.randn(int(rows), sizes[0], requires_grad=potential)
    targets = torch.randn(int(rows), sizes[0] if potential else sizes[-1])
    optimizer = torch.optim.Adam(net.parameters(), lr=1e-3, fused=True)
    count = 50

    def steps() -> None:
        for _ in range(count):
            optimizer.zero_grad(set_to_none=True)
            out = net(inputs)
            if potential:
                (out,) = torch.autograd.grad(out.sum(), inputs, create_graph=True)
            ((out - targets) ** 2).sum(1).mean().backward(inputs=list(net.parameters()))
            optimizer.step()

    return {"seconds": fastest(steps, 8) / count}


def jax_step(kind: str, rows: str, activation: str, *widths: str) -> Result:
    """Time the same step in JAX with Optax, in place, with one step or a whole block under jit, whichever is faster."""
    import jax
    import optax

    sizes, rng = [int(w) for w in widths], np.random.default_rng(0)
    bend = jax.nn.relu if activation == "relu" else jax.nn.silu
    potential = kind == "potential"

    def normal(*shape: int) -> Any:
        return jax.numpy.asarray(rng.normal(size=shape), dtype="float32")

    def net(params: Any, x: Any) -> Any:
        for weight, bias in params[:-1]:
            x = bend(x @ weight + bias)
        return x @ params[-1][0] + params[-1][1]

    def loss(params: Any, x: Any, y: Any) -> Any:
        out = jax.grad(lambda z: net(params, z).sum())(x) if potential else net(params, x)
        return ((out - y) ** 2).sum(1).mean()

    def step(state: Any, x: Any, y: Any) -> Any:
        params, moments, _ = state
        value, grads = jax.value_and_grad(loss)(params, x, y)
        updates, moments = optimizer.update(grads, moments)
        return optax.apply_updates(params, updates), moments, value

    def block(state: Any, x: Any, y: Any) -> Any:
        return jax.lax.fori_loop(0, count, lambda _, before: step(before, x, y), state)

    optimizer, count = optax.adam(1e-3), 50
    start = [(normal(before, after) / before**0.5, normal(after) / 2) for before, after in zip(sizes, sizes[1:])]
    inputs, targets = normal(int(rows), sizes[0]), normal(int(rows), sizes[0] if potential else sizes[-1])
    state = (start, optimizer.init(start), normal())

    def timed(compiled: Callable[..., Any], calls: int) -> float:
        def steps() -> None:
            nonlocal state
            for _ in range(calls):
                state = compiled(state, inputs, targets)
            jax.block_until_ready(state)

        steps()  # compiles
        return fastest(steps, 8) / count

    return {"seconds": min(timed(jax.jit(step, donate_argnums=0), count), timed(jax.jit(block, donate_argnums=0), 1))}


def flow_matching(snapshots: str, features: str, step_count: str) -> Result:
    """Time the training of sbirr's flow solver: the same batches of tubes about paths, the same network, and Adam."""
    import torch

    legs, dim, steps = int(snapshots), int(features), int(step_count)
    rows, pairs, segments = 256, 1024, 16
    paths, widths = torch.randn(legs, pairs, segments + 1, dim), torch.rand(legs, segments + 1, dim)
    codes = torch.cos(torch.pi * torch.outer(torch.arange(legs) + 0.5, torch.arange(1.0, legs)) / legs)
    codes = torch.cat([codes, torch.full((legs, 1), 1 / 16)], 1)
    waves = torch.pi * torch.arange(1.0, 4)

    def train() -> None:
        net = torch.nn.Sequential(
            torch.nn.Linear(dim + legs + 4, 64), torch.nn.SiLU(), torch.nn.Linear(64, 64), torch.nn.SiLU(),
            torch.nn.Linear(64, dim),
        )
        optimizer = torch.optim.Adam(net.parameters(), lr=5e-3, fused=True)
        schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, steps)
        for _ in range(steps):
            leg, pair, phase = torch.randint(legs, (rows,)), torch.randint(pairs, (rows,)), torch.rand(rows, 1)
            segment, normal = (phase[:, 0] * segments).long(), torch.randn(rows, dim)
            start = paths[leg, pair, segment] + widths[leg, segment] * normal
            move = paths[leg, pair, segment + 1] + widths[leg, segment + 1] * normal - start
            point = start + (phase * segments).frac() * move
            inputs = torch.cat([point.clamp(-6, 6), codes[leg], 2 * phase - 1, torch.cos(phase * waves)], 1)
            optimizer.zero_grad(set_to_none=True)
            fade = torch.sigmoid(8 * (1.2 - (point**2).sum(1, keepdim=True) * codes[leg, -1:]))
            ((fade * net(inputs) - segments * move) ** 2).sum(1).mean().backward()
            optimizer.step()
            schedule.step()

    return {"seconds": fastest(train, 3)}


def main(arguments: Sequence[str]) -> None:
    commands: dict[str, Callable[..., Result]] = {
        "gp": exact_gp, "cholesky": cholesky, "pot": pot_sinkhorn, "exact": exact_transport, "torch": torch_step,
        "jax": jax_step, "flow": flow_matching, "ott": ott_sinkhorn,
    }
    print(json.dumps(commands[arguments[0]](*arguments[1:])))


if __name__ == "__main__":
    main(sys.argv[1:])
