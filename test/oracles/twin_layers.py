"""PyTorch layers for the twins, written from the method notes. Attribute names match our parameter names."""

import torch
from torch import nn
from torch.nn import functional as F


class Dropout:
    """Off when the twins are compared with neurotok, whose masks they cannot share, and on when they are timed."""

    active = False


def dropout(x, rate):
    return F.dropout(x, rate, Dropout.active and rate > 0)


def z_score(x):
    """One mean and one standard deviation for each window of [batch, patch, sample]."""
    mean = x.mean((1, 2), keepdim=True)
    std = x.var((1, 2), keepdim=True).clamp_min(1e-8).sqrt()
    return (x - mean) / std, mean, std


def perceptron(inputs, hidden, outputs, activation):
    return nn.Sequential(nn.Linear(inputs, hidden), activation, nn.Linear(hidden, outputs))


class Numbered(nn.Module):
    """Holds members called name_1, name_2, ..."""

    def add_all(self, name, modules):
        for number, module in enumerate(modules, 1):
            self.add_module(f"{name}_{number}", module)

    def member(self, name, index):
        return getattr(self, f"{name}_{index + 1}")


class Projection(nn.Module):
    def __init__(self, inputs, outputs):
        super().__init__()
        self.proj = nn.Linear(inputs, outputs)

    def forward(self, x):
        return self.proj(x)


def as_features(maps):
    """[batch, filter, patch, time] to [batch, patch, 8 * time + filter]."""
    # A permute would hand group norm a channels-last gradient, which PyTorch 1.13 misreads.
    return torch.stack(maps.unbind(1), -1).flatten(2)


class MultiScaleEncoder(Numbered):
    def __init__(self, kernels):
        super().__init__()
        self.branches = len(kernels)
        for stage, inputs in ((0, 1), (1, 8)):
            sizes = [pair[stage] for pair in kernels]
            self.add_all(f"conv{stage + 1}", [nn.Conv2d(inputs, 8, (1, k), padding=(0, k // 2)) for k in sizes])
            self.add_all(f"norm{stage + 1}", [nn.GroupNorm(4, 8) for _ in sizes])

    def branch(self, index, x):
        for stage, pool in ((1, 2), (2, 4)):
            # An even kernel gives one sample too many.
            x = self.member(f"conv{stage}", index)(x)[..., : x.shape[-1]]
            x = F.avg_pool2d(F.gelu(self.member(f"norm{stage}", index)(x)), (1, pool))
        return as_features(x)

    def forward(self, patches):
        return [self.branch(index, patches[:, None]) for index in range(self.branches)]


class LabramPatchEncoder(nn.Module):
    def __init__(self):
        super().__init__()
        self.conv1 = nn.Conv2d(1, 8, (1, 15), stride=(1, 8), padding=(0, 7))
        self.conv2, self.conv3 = (nn.Conv2d(8, 8, (1, 3), padding=(0, 1)) for _ in range(2))
        self.norm1, self.norm2, self.norm3 = (nn.GroupNorm(4, 8) for _ in range(3))

    def forward(self, patches):
        x = patches[:, None]
        for conv, norm in ((self.conv1, self.norm1), (self.conv2, self.norm2), (self.conv3, self.norm3)):
            x = F.gelu(norm(conv(x)))
        return as_features(x)


class Attention(nn.Module):
    def __init__(self, width, heads, head_norm, bias):
        super().__init__()
        self.heads = heads
        self.qkv = nn.Linear(width, 3 * width, bias=False)
        self.q_bias, self.v_bias = (nn.Parameter(torch.zeros(width)) if bias else None for _ in range(2))
        self.q_norm, self.k_norm = (nn.LayerNorm(width // heads, 1e-6) if head_norm else nn.Identity() for _ in range(2))
        self.proj = nn.Linear(width, width)

    def forward(self, x):
        bias = None if self.q_bias is None else torch.cat([self.q_bias, torch.zeros_like(self.q_bias), self.v_bias])
        q, k, v = F.linear(x, self.qkv.weight, bias).unflatten(2, (3, self.heads, -1)).permute(2, 0, 3, 1, 4)
        scores = (self.q_norm(q) * q.shape[-1] ** -0.5) @ self.k_norm(k).transpose(2, 3)
        return self.proj((scores.softmax(-1) @ v).transpose(1, 2).flatten(2))


class Block(nn.Module):
    def __init__(self, settings, epsilon, head_norm, bias=True, layer_scale=False):
        super().__init__()
        width, hidden = settings["patchSamples"], settings["hiddenWidth"]
        self.norm1, self.norm2 = nn.LayerNorm(width, epsilon), nn.LayerNorm(width, epsilon)
        self.attn = Attention(width, settings["heads"], head_norm, bias)
        self.mlp = nn.ModuleDict({"fc1": nn.Linear(width, hidden), "fc2": nn.Linear(hidden, width)})
        self.gamma_1, self.gamma_2 = (nn.Parameter(torch.ones(width)) if layer_scale else None for _ in range(2))

    def forward(self, x):
        attended = self.attn(self.norm1(x))
        x = x + (attended if self.gamma_1 is None else self.gamma_1 * attended)
        mixed = self.mlp.fc2(F.gelu(self.mlp.fc1(self.norm2(x))))
        return x + (mixed if self.gamma_2 is None else self.gamma_2 * mixed)


class Stack(Numbered):
    def __init__(self, width, electrodes, times, blocks):
        super().__init__()
        self.cls_token = nn.Parameter(torch.zeros(1, 1, width))
        self.pos_embed = nn.Parameter(torch.zeros(electrodes, width))
        self.time_embed = nn.Parameter(torch.zeros(times, width))
        self.blocks = nn.Sequential(*blocks)

    def forward(self, sequences, batch):
        """The sequences share the blocks, so they go through as one batch, which is PyTorch's fastest way."""
        place = F.embedding(batch["channelIndices"], self.pos_embed) + F.embedding(batch["positionIndices"], self.time_embed)
        x = torch.cat([sequence + place for sequence in sequences])
        lead = (self.cls_token + self.pos_embed[0]).expand(len(x), 1, -1)
        return self.blocks(torch.cat([lead, x], 1))[:, 1:].chunk(len(sequences))


def nearest(vectors, table):
    return torch.addmm(table.square().sum(1), vectors, table.T, alpha=-2).argmin(1)


class Codebook(nn.Module):
    """Unit codes with a normalised moving average, or free codes with the usual ratio of moving sum to moving count."""

    def __init__(self, codes, width, unit, reset_dead_codes):
        super().__init__()
        self.unit, self.reset_dead_codes = unit, reset_dead_codes
        self.embedding = nn.Module()
        self.embedding.register_buffer("weight", torch.zeros(codes, width))
        self.register_buffer("usage", torch.ones(codes) if reset_dead_codes or not unit else None)

    @torch.no_grad()
    def forward(self, vectors):
        table = self.embedding.weight
        ids = nearest(vectors, table)
        chosen = table[ids]
        if not self.training:
            return chosen, ids
        even_share = len(vectors) / len(table)
        sums = torch.zeros_like(table).index_add_(0, ids, vectors)
        counts = torch.bincount(ids, minlength=len(table))
        usage = None if self.usage is None else 0.99 * self.usage + 0.01 * counts / even_share
        if self.unit:
            moved = F.normalize(0.99 * table + 0.01 * F.normalize(sums))
        else:
            moved = (0.99 * self.usage[:, None] * table + 0.01 * sums / even_share) / usage[:, None]
        if self.reset_dead_codes:
            dead = torch.nonzero(usage < 0.03)[:, 0]
            moved[dead], usage[dead] = vectors[dead % len(vectors)], 0.08
        self.embedding.weight, self.usage = moved, usage
        return chosen, ids


class ResidualQuantizer(nn.Module):
    def __init__(self, settings, stages, unit, leftover_weight=0.0):
        super().__init__()
        self.unit, self.leftover_weight = unit, leftover_weight
        self.layers = nn.ModuleList(Codebook(settings["codes"], settings["codeWidth"], unit, settings["resetDeadCodes"]) for _ in range(stages))

    def forward(self, x):
        vectors = residual = x.flatten(0, 1)
        total, loss, all_ids = 0, 0, []
        for codebook in self.layers:
            query = F.normalize(residual) if self.unit else residual
            code, ids = codebook(query)
            answer = query + (code - query).detach() if self.unit else code
            residual, total = residual - answer, total + answer
            loss = loss + F.mse_loss(query, code)
            if self.leftover_weight:
                loss = loss + self.leftover_weight * F.mse_loss(answer, residual.detach())
            all_ids.append(ids)
        if not self.unit:
            total = vectors + (total - vectors).detach()
        return total.view_as(x), torch.stack(all_ids, 1), loss / len(self.layers)
