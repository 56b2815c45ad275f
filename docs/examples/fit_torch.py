"""Train a PyTorch model on its whole batch with hugeopt: python3 fit_torch.py [FOLDER]

With a folder, the same command resumes the training.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch.nn.utils import parameters_to_vector, vector_to_parameters

import hugeopt


def fit(
    model: torch.nn.Module, loss: Callable[[], torch.Tensor], **options: Any
) -> hugeopt.Result:
    """Minimise loss() over the model's trainable parameters, and leave the best in the model."""
    parameters = [p for p in model.parameters() if p.requires_grad]
    start = parameters_to_vector(parameters).detach()

    def load(x: NDArray[np.float64]) -> None:
        vector_to_parameters(torch.tensor(x, dtype=start.dtype, device=start.device), parameters)

    def fun(x: NDArray[np.float64]) -> tuple[float, Any]:
        load(x)
        value = loss()
        gradients = torch.autograd.grad(value, parameters)
        return value.item(), torch.cat([g.reshape(-1) for g in gradients]).cpu().numpy()

    result = hugeopt.minimize(fun, start.cpu().numpy(), jac=True, **options)
    load(result.x)
    return result


def main() -> None:
    torch.manual_seed(0)  # a resume needs the same start and the same data
    points = 4 * torch.rand(500, 2) - 2
    heights = torch.sin(2 * points[:, :1]) * torch.cos(points[:, 1:])
    model = torch.nn.Sequential(torch.nn.Linear(2, 32), torch.nn.Tanh(), torch.nn.Linear(32, 1))

    def loss() -> torch.Tensor:
        return torch.nn.functional.mse_loss(model(points), heights)

    fit(model, loss, m=30, maxiter=500, disp=100, dir=sys.argv[1] if sys.argv[1:] else None)
    print(f"root mean square error: {loss().sqrt().item():.4f}")


if __name__ == "__main__":
    main()
