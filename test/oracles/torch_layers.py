"""PyTorch's own layers on the cases in a JSON file. Prints each one's output, and the gradients of its sum of squares."""

import json
import sys

import torch
import torch.nn.functional as F


def run(case):
    given = {name: torch.tensor(a["data"]).reshape(a["shape"]).requires_grad_() for name, a in case["arrays"].items()}
    x, options, state = given["x"], case["options"], {}
    if case["layer"] == "conv1d":
        padding = options.get("padding", 0)
        if padding == "causal":
            padding = [given["weight"].shape[2] - 1, 0]
        if isinstance(padding, list):
            x, padding = F.pad(x, padding), 0
        y = F.conv1d(x, given["weight"], given.get("bias"), options.get("stride", 1), padding)
    elif case["layer"] == "batchNorm":
        state = {name: given.pop(name).detach().flatten() for name in ["running_mean", "running_var"]}
        y = F.batch_norm(x, *state.values(), given["weight"].flatten(), given["bias"].flatten(), options["training"])
    else:
        y = {"maxPool": F.max_pool1d, "averagePool": F.avg_pool1d}[case["layer"]](x, options["size"])
    y.square().sum().backward()
    results = {"y": y, **state, **{f"gradient:{name}": value.grad for name, value in given.items()}}
    return {"shape": list(y.shape), **{name: value.flatten().tolist() for name, value in results.items()}}


with open(sys.argv[1]) as file:
    print(json.dumps([run(case) for case in json.load(file)]))
