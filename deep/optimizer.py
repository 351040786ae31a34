"""The optimiser of the DGNN."""

from collections.abc import Iterable
from typing import Any

import torch


class NesterovAdagrad(torch.optim.Optimizer):
    """Algorithm 4 of Wu et al., made to descend and given AdaGrad's square root.

    With the gradient g taken at the look-ahead point ``theta + momentum * v``::

        r += g ** 2
        v = momentum * v - lr * g
        theta += v - lr * g / (delta + sqrt(r))

    As in torch's own Nesterov momentum, the parameters hold the look-ahead point.
    """

    def __init__(
        self, params: Iterable[Any], lr: float, momentum: float = 0.9, delta: float = 1e-7
    ) -> None:
        super().__init__(params, {"lr": lr, "momentum": momentum, "delta": delta})

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        for group in self.param_groups:
            lr, momentum = group["lr"], group["momentum"]
            for parameter in (p for p in group["params"] if p.grad is not None):
                gradient, state = parameter.grad, self.state[parameter]
                if not state:
                    state.update(r=torch.zeros_like(parameter), v=torch.zeros_like(parameter))
                state["r"].addcmul_(gradient, gradient)
                state["v"].mul_(momentum).sub_(gradient, alpha=lr)
                parameter.addcdiv_(gradient, state["r"].sqrt().add_(group["delta"]), value=-lr)
                parameter.sub_(gradient, alpha=lr).add_(state["v"], alpha=momentum)
