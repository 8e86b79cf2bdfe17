"""Runs a PyTorch twin on weights and a batch that neurotok saved.

    twin.py check IN OUT   losses, gradients, and the weights after some optimiser steps; more pairs of IN and OUT may follow

IN is a safetensors file with the weights, the batch under "batch:", and `model` and `settings` in its metadata.
"""

import json
import math
import struct
import sys

import numpy as np
import torch

from twin_backbones import EegNet, LabramBackbone, NeuroRvqBackbone
from twin_bandvq import BandVq, BandVqEncoder
from twin_meg import GruTokenizer, MegGpt
from twin_tfm import Biot, Tfm, TfmTransformer
from twin_tokenizers import Labram, NeuroRvq

MODELS = {"neurorvq": NeuroRvq, "labram": Labram, "neurorvq-backbone": NeuroRvqBackbone, "labram-backbone": LabramBackbone, "eegnet": EegNet}
MODELS.update({"bandvq": BandVq, "bandvq-encoder": BandVqEncoder})
MODELS.update({"tfm": Tfm, "tfm-backbone": TfmTransformer, "biot": Biot})
MODELS.update({"gru": GruTokenizer, "meg-gpt": MegGpt})


def read(path):
    with open(path, "rb") as file:
        header = json.loads(file.read(struct.unpack("<Q", file.read(8))[0]))
        body = file.read()
    metadata = header.pop("__metadata__")
    tensors = {}
    for name, entry in header.items():
        array = np.frombuffer(body[slice(*entry["data_offsets"])], {"F32": "<f4", "I32": "<i4"}[entry["dtype"]])
        tensors[name] = torch.tensor(array.astype("i8" if entry["dtype"] == "I32" else "f4")).reshape(entry["shape"])
    return tensors, metadata


def take(tensors, prefix):
    return {name[len(prefix) :]: tensors.pop(name) for name in list(tensors) if name.startswith(prefix)}


def load(path):
    tensors, metadata = read(path)
    settings = json.loads(metadata["settings"])
    batch = take(tensors, "batch:")
    model = MODELS[metadata["model"]](settings)
    model.load_state_dict(tensors)
    return model, batch, settings


class Muon(torch.optim.Optimizer):
    """Nesterov momentum, five Newton-Schulz rounds, and a step of AdamW's size."""

    def __init__(self, parameters, weight_decay):
        super().__init__(parameters, {"lr": 0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self):
        (group,) = self.param_groups
        for parameter in group["params"]:
            gradient = parameter.grad.flatten(1)
            momentum = self.state[parameter]["momentum"] = 0.95 * self.state[parameter].get("momentum", 0) + gradient
            tall = gradient.shape[0] > gradient.shape[1]
            x = gradient + 0.95 * momentum
            x = (x.T if tall else x) / (x.norm() + 1e-7)
            for _ in range(5):
                gram = x @ x.T
                x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
            step = 0.2 * math.sqrt(x.shape[1]) * (x.T if tall else x).reshape(parameter.shape)
            parameter.mul_(1 - group["lr"] * group["weight_decay"]).sub_(group["lr"] * step)


def trained_parameters(model):
    return [(name, parameter) for name, parameter in model.named_parameters() if parameter.requires_grad]


def stepper(model, batch, settings, forward=None):
    """A function that takes one whole training step. Only matrices and kernels decay, and only they may go to Muon."""
    groups = {True: [], False: []}
    for name, parameter in trained_parameters(model):
        groups[name.endswith(".weight") and parameter.ndim > 1].append(parameter)
    adam_groups = [{"params": groups[False], "weight_decay": 0}]
    scaled_optimizers = []
    if settings.get("optimizer") == "muon":
        scaled_optimizers.append((Muon(groups[True], settings["weightDecay"]), settings["muonRateScale"]))
    else:
        adam_groups.append({"params": groups[True], "weight_decay": settings["weightDecay"]})
    scaled_optimizers.append((torch.optim.AdamW(adam_groups, betas=(0.9, settings["beta2"])), 1))
    warmup = round(settings["warmupFraction"] * settings["steps"])

    def rate(index):
        if index < warmup:
            return settings["learningRate"] * (index + 1) / warmup
        fall = (1 - math.cos(math.pi * (index - warmup) / (settings["steps"] - warmup))) / 2
        return settings["learningRate"] + (settings["finalLearningRate"] - settings["learningRate"]) * fall

    def step(index, inspect=lambda outputs: None):
        model.zero_grad(set_to_none=True)
        outputs = (forward or model)(batch)
        outputs["loss"].backward()
        inspect(outputs)
        if settings["clipNorm"] is not None:
            torch.nn.utils.clip_grad_norm_(model.parameters(), settings["clipNorm"])
        for optimizer, scale in scaled_optimizers:
            for group in optimizer.param_groups:
                group["lr"] = scale * rate(index)
            optimizer.step()

    return step


def check(path, out, *more):
    model, batch, settings = load(path)
    step = stepper(model, batch, settings)
    results = {}

    def record(outputs):
        results.update({name: value.detach().numpy().copy() for name, value in outputs.items()})
        for name, parameter in trained_parameters(model):
            results[f"gradient:{name}"] = parameter.grad.numpy().copy()

    step(0, record)
    for index in range(1, settings["steps"]):
        step(index)
    results.update({f"trained:{name}": value.numpy() for name, value in model.state_dict().items()})
    np.savez(out, **{name: np.array(value, "f4", order="C") for name, value in results.items()})
    if more:
        check(*more)


if __name__ == "__main__":
    {"check": check}[sys.argv[1]](*sys.argv[2:])
