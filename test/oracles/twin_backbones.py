"""PyTorch twins of the NeuroRVQ and LaBraM foundation models and of EEGNet, written from the method notes.

Each foundation model has both its pre-training heads and a classification head, and its loss is the sum of the two tasks' losses.
The batch brings the tokenizer's `targets`, the `hidden` flags of the first pass, and class `labels`.
"""

import torch
from torch import nn
from torch.nn import functional as F

from twin_layers import Block, LabramPatchEncoder, MultiScaleEncoder, Stack


class Backbone(Stack):
    def __init__(self, settings, electrodes, times, epsilon, bias, branches):
        width = settings["patchSamples"]
        blocks = [Block(settings, epsilon, head_norm=True, bias=bias, layer_scale=True) for _ in range(settings["depth"])]
        super().__init__(width, electrodes, times, blocks)
        self.mask_token = nn.Parameter(torch.zeros(1, 1, width))
        self.fc_norm = nn.LayerNorm(branches * width, epsilon)
        self.head = nn.Linear(branches * width, settings["classes"])

    def masked_loss(self, batch, embedded, hidden):
        sequences = [torch.where(hidden[..., None], self.mask_token, x) for x in embedded]
        logits = self.predict([x[hidden] for x in super().forward(sequences, batch)])
        targets = batch["targets"][hidden]
        return sum(F.cross_entropy(each, targets[:, i]) for i, each in enumerate(logits)) / len(logits)

    def pretraining(self, batch):
        hidden, embedded = batch["hidden"] > 0, self.embed(batch["patches"])
        return self.masked_loss(batch, embedded, hidden) + self.masked_loss(batch, embedded, ~hidden)

    def forward(self, batch):
        masked = self.pretraining(batch)
        features = torch.cat(super().forward(self.embed(batch["patches"]), batch), 2).mean(1)
        logits = self.head(self.fc_norm(features))
        return {"loss": masked + F.cross_entropy(logits, batch["labels"]), "masked": masked, "features": features, "logits": logits}


class NeuroRvqBackbone(Backbone):
    def __init__(self, settings):
        branches, width = len(settings["kernels"]), settings["patchSamples"]
        super().__init__(settings, 105, 256, 1e-5, True, branches)
        self.stages = settings["stages"]
        self.patch_embed = MultiScaleEncoder(settings["kernels"])
        self.norm_pre = nn.LayerNorm(width)
        self.add_all("head_pre", [nn.Linear(width, settings["codes"]) for _ in range(branches * self.stages)])

    def embed(self, patches):
        return self.patch_embed(patches)

    def predict(self, branches):
        return [self.member("head_pre", b * self.stages + i)(x) for b, x in enumerate(map(self.norm_pre, branches)) for i in range(self.stages)]


class LabramBackbone(Backbone):
    def __init__(self, settings):
        super().__init__(settings, 129, 16, 1e-6, settings.get("qkvBias", False), 1)
        self.patch_embed = LabramPatchEncoder()
        self.norm = nn.LayerNorm(settings["patchSamples"], 1e-6)
        self.lm_head = nn.Linear(settings["patchSamples"], settings["codes"])

    def embed(self, patches):
        return [self.patch_embed(patches / 100)]

    def predict(self, branches):
        return [self.lm_head(self.norm(branches[0]))]


class EegNet(nn.Module):
    """In training mode and without dropout, layer by layer as Lawhern et al. describe it."""

    def __init__(self, settings):
        super().__init__()
        shapes = {"temporal": (8, 1, 1, 64), "spatial": (8, 2, settings["channels"]), "depthwise": (1, 16, 1, 16), "pointwise": (16, 16, 1, 1)}
        for name, shape in shapes.items():
            self.add_module(name, nn.ParameterDict({"weight": torch.zeros(shape)}))
        for number, filters in enumerate((8, 16, 16), 1):
            norm = nn.Module()
            norm.weight, norm.bias = (nn.Parameter(torch.zeros(filters, 1)) for _ in range(2))
            for statistic in ("running_mean", "running_var"):
                norm.register_buffer(statistic, torch.zeros(filters, 1))
            self.add_module(f"norm{number}", norm)
        self.head = nn.Linear(16 * (settings["samples"] // 32), settings["classes"])

    def forward(self, batch):
        def normalise(x, norm):
            return F.batch_norm(x, None, None, norm.weight[:, 0], norm.bias[:, 0], training=True, eps=1e-3)

        x = F.conv2d(F.pad(batch["signal"][:, None], (31, 32)), self.temporal["weight"])
        x = F.conv2d(normalise(x, self.norm1), self.spatial["weight"].reshape(16, 1, -1, 1), groups=8)
        x = F.avg_pool2d(F.elu(normalise(x, self.norm2)), (1, 4))
        x = F.conv2d(F.pad(x, (7, 8)), self.depthwise["weight"].reshape(16, 1, 1, 16), groups=16)
        x = F.avg_pool2d(F.elu(normalise(F.conv2d(x, self.pointwise["weight"]), self.norm3)), (1, 8))
        logits = self.head(x.flatten(1))
        return {"loss": F.cross_entropy(logits, batch["labels"]), "logits": logits}
